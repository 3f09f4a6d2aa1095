import pytest

from abm import InputError
from scenarios.reading import load

TEXT = "years = 5\n[population]\nsize = 100\n[casual]\nrate = 0.2\nby_region = { Tokyo = 1.5 }\n"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "one.toml").write_text(TEXT)
    return tmp_path / "one.toml"


def test_a_prefectures_multiplier_is_ignored_aloud_in_one_region(file, caplog):
    assert load(file).inputs().initial_rates.casual.tolist() == [0.2]
    assert "casual.by_region (Tokyo) is ignored" in caplog.text


def test_it_applies_once_there_are_regions(file, caplog):
    assert load(file, {"population.regions": "japan"}).casual.by_region == {"Tokyo": 1.5}
    assert not caplog.text


def test_one_that_is_asked_for_or_misspelt_is_refused(file):
    with pytest.raises(InputError, match="has no regions"):
        load(file, {"casual.by_region.Osaka": 2})
    file.write_text(TEXT.replace("Tokyo", "Atlantis"))
    with pytest.raises(InputError, match="Atlantis"):
        load(file)
