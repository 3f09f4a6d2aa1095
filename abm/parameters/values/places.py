"""Matching the many ways of writing a region, and above all a prefecture of Japan."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from abm.parameters.errors import BadValueError, shown, suggestion

_IN_ORDER_OF_CODE = """
Hokkaido:北海道 Aomori:青森県 Iwate:岩手県 Miyagi:宮城県 Akita:秋田県 Yamagata:山形県
Fukushima:福島県 Ibaraki:茨城県 Tochigi:栃木県 Gunma:群馬県 Saitama:埼玉県 Chiba:千葉県
Tokyo:東京都 Kanagawa:神奈川県 Niigata:新潟県 Toyama:富山県 Ishikawa:石川県 Fukui:福井県
Yamanashi:山梨県 Nagano:長野県 Gifu:岐阜県 Shizuoka:静岡県 Aichi:愛知県 Mie:三重県
Shiga:滋賀県 Kyoto:京都府 Osaka:大阪府 Hyogo:兵庫県 Nara:奈良県 Wakayama:和歌山県
Tottori:鳥取県 Shimane:島根県 Okayama:岡山県 Hiroshima:広島県 Yamaguchi:山口県
Tokushima:徳島県 Kagawa:香川県 Ehime:愛媛県 Kochi:高知県 Fukuoka:福岡県 Saga:佐賀県
Nagasaki:長崎県 Kumamoto:熊本県 Oita:大分県 Miyazaki:宮崎県 Kagoshima:鹿児島県
Okinawa:沖縄県
"""
_NAMES = [entry.split(":") for entry in _IN_ORDER_OF_CODE.split()]

#: The name of each prefecture, by its JIS X 0401 code.
PREFECTURES = {f"{code:02}": name for code, (name, _) in enumerate(_NAMES, start=1)}


def folded(text: str) -> str:
    """Without case, accents, character width, spaces, hyphens or a number's leading zeros."""
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    letters = re.sub(r"[\s_\-‐–]", "", letters)
    return (letters.lstrip("0") or "0") if letters.isdigit() else letters


def _romanised(text: str) -> str:
    """One spelling for Hepburn and Kunrei, and for every way to write a long vowel."""
    text = re.sub(r"o[ouh]", "o", folded(text).rstrip("."))
    for hepburn, kunrei in (("shi", "si"), ("chi", "ti"), ("fu", "hu"), ("mm", "nm")):
        text = text.replace(hepburn, kunrei)
    return text


def _spellings() -> dict[str, str]:
    spellings = {}
    for code, (name, japanese) in zip(PREFECTURES, _NAMES, strict=True):
        ending = {"都": "to", "道": "do", "府": "fu", "県": "ken"}[japanese[-1]]
        endings = ("", ending, "prefecture", "pref", *(["metropolis"] if ending == "to" else []))
        forms = [name + end for end in endings] + [japanese, re.sub("[都府県]$", "", japanese)]
        forms += [prefix + form for form in forms for prefix in (code, code.lstrip("0"))]
        spellings.update({_romanised(form): code for form in (*forms, code, f"JP{code}")})
    return spellings


_CODES = _spellings()


@lru_cache(maxsize=8192)
def prefecture_code(text: str) -> str | None:
    """The two-digit code for `13`, `Tokyo`, `Tōkyō`, `Tokyo-to`, `東京都` and the like."""
    return _CODES.get(_romanised(text))


def place_key(text: str) -> str:
    """Equal for two spellings of one place."""
    code = prefecture_code(text)
    return f"prefecture {code}" if code else folded(text)


class Names:
    """Finds which of a scenario's regions or groups a user means."""

    def __init__(self, noun: str, names: Sequence[str], codes: Sequence[str] = ()) -> None:
        self.noun, self.names, self._codes = noun, names, codes
        self._exact = set(names)
        self._spellings: dict[str, str] = {}

    def find(self, text: str) -> str:
        """The name as the scenario spells it."""
        if text in self._exact:
            return text
        if not self.names:
            raise BadValueError(f"names {shown(text)}, but the scenario has no {self.noun}s")
        if not self._spellings:
            # Later entries win: a region's own code or name comes before a prefecture's.
            if self._codes:
                self._spellings = {
                    place_key(name): name for name in self.names if not name.isdigit()
                }
                self._spellings.update(zip(map(folded, self._codes), self.names, strict=True))
            self._spellings.update({folded(name): name for name in self.names})
        name = self._spellings.get(folded(text)) or self._spellings.get(place_key(text))
        if name is None:
            raise BadValueError(
                f"unknown {self.noun} {shown(text)}; {suggestion(text, self.names)}"
            )
        return name
