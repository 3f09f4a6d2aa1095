"""A person, with one small method for each rule of the model."""

from __future__ import annotations

import math
from functools import partial

from abm.agents.clock import Action
from abm.agents.individual import AIDS, GONE, INFECTED, RECOVERED, SUSCEPTIBLE, Individual
from abm.common.staging import AT_ONCE
from abm.common.vocabulary import ExitCause, Route


class Person(Individual):
    """Subclass this to change a rule, and name the subclass as a model's `person_class`.

    A person's next event is drawn from `chances` and `appointments`, and drawn again after each
    event of their own. Rates are taken to be constant in between, so call `reschedule` on anyone
    else whose rates a rule changes. The rules about partners apply to each of a person's places in
    turn, which is then their `place_at_hand`.

    Args:
        model: The model that the person lives in.
        stratum: Their region, group and age band, whose `rates` apply to them.
    """

    __slots__ = ()

    # What can happen next

    def chances(self) -> list[tuple[float, Action]]:
        """Each thing that can happen at random, with its rate per year."""
        chances: list[tuple[float, Action]] = [(self.exit_rate(), self.exit)]
        status, stratum, place = self.status, self.stratum, self.place_at_hand
        rates = stratum.rates
        uninfected = status is SUSCEPTIBLE or status is RECOVERED
        active = status is not AIDS or self.model.aids_is_active
        if len(self._places) != 1:
            for place in self._places:
                for rate, action in self._in_place(place, self._chances_of_place):
                    chances.append((rate, partial(self._in_place, place, action)))
        elif not uninfected:
            chances += self._chances_of_place()
        # Most people, whose one chance is not worth a call.
        elif place.other is None:
            chances.append((self.proposal_rate(), self.propose))
        else:
            chances.append((self.dissolution_rate(), self.separate))
        if rates.births and status is not AIDS:
            chances.append((self.birth_rate(), self.give_birth))
        if uninfected:
            if rates.imports:
                chances.append((rates.imports, self.meet_abroad))
            if prep_rate := self.prep_rate():
                chances.append((prep_rate, self.switch_prep))
        elif active:
            if contacts := stratum.contacts.total:
                weight = self.infectivity() * stratum.stages[self.case.stage].activity
                chances.append((weight * contacts, self.meet_casually))
            if self.model.has_stages:
                chances.append((self.progression_rate(), self.progress))
            if self.case.diagnosed:
                chances.append((self.treatment_rate(), self.switch_treatment))
            else:
                chances.append((self.diagnosis_rate(), self.diagnose))
        return chances

    def _chances_of_place(self) -> list[tuple[float, Action]]:
        place = self.place_at_hand
        if place.other is None:
            active = self.status is not AIDS or self.model.aids_is_active
            return [(self.proposal_rate(), self.propose)] if active else []
        chances: list[tuple[float, Action]] = [(self.dissolution_rate(), self.separate)]
        if self.is_active_case and (risk := self.risk_of_act()):
            acts = self.stratum.kinds[place.kind].acts
            acts *= self.model.acts_by_stage[place.kind][self.case.stage]
            chances.append((acts * risk, self.expose_partner))
        return chances

    def appointments(self) -> list[tuple[float, Action]]:
        """Each thing that will happen at a known time, with that time."""
        due: list[tuple[float, Action]] = []
        if self.stratum.has_ages:
            next_age = self.stratum.at_age(self.model.now - self.born_at)[2]
            action = self.grow_older if next_age == self.stratum.last_age else self.reschedule
            due.append((self.born_at + next_age, action))
        if self.status is INFECTED:
            case, ages = self.case, self.model.infectivity_profile.ages
            due.append((case.recovery_due, self.recover))
            if not case.suppressed:
                due.append((case.aids_due, self.develop_aids))
            if case.step + 1 < len(ages):
                due.append((case.time + ages[case.step + 1], self._enter_next_step))
        return due

    def reschedule(self) -> None:
        """Draw the next event again, after a change of state or of rates."""
        status, stratum, model = self.status, self.stratum, self.model
        if status is not SUSCEPTIBLE or self.on_prep or self._years is not stratum.years_off_prep:
            self._book_years()
        if status is GONE:
            self._next_event = None
        else:
            model.clock.race(self, model.now, self.chances(), self.appointments())

    # Rates

    def _aids_mortality(self) -> float:
        rates = self._staged()
        return rates.treated_mortality if self.case.suppressed else rates.mortality

    def exit_rate(self) -> float:
        """μ at their age, and more with AIDS."""
        rate = self.stratum.rates.exit
        if self.stratum.has_ages:
            rate = self.stratum.at_age(self.model.now - self.born_at)[0]
        return rate + self._aids_mortality() if self.status is AIDS else rate

    def birth_rate(self) -> float:
        """ν at their age, or εν for a case."""
        rate, fertility = self.stratum.rates.births, self.model.inputs.case_fertility
        if self.stratum.has_ages:
            rate = self.stratum.at_age(self.model.now - self.born_at)[1]
        return rate * (fertility or 0.0) if self.status is INFECTED else rate

    def proposal_rate(self) -> float:
        """ρ / 2, since a free place is asked as often as it asks."""
        rate = self.stratum.kinds[self.place_at_hand.kind].formation / 2
        return rate * self._staged().activity if self.status is AIDS else rate

    def dissolution_rate(self) -> float:
        """σ / 2, since either member can end a pair."""
        return self.stratum.kinds[self.place_at_hand.kind].dissolution / 2

    def progression_rate(self) -> float:
        """The rate of leaving a CD4 stage, which is 0 while the virus is suppressed."""
        return 0.0 if self.case.suppressed else self._staged().progression

    def diagnosis_rate(self) -> float:
        """h."""
        return self.stratum.stages[self.case.stage].diagnosis

    def treatment_rate(self) -> float:
        """The rate of starting treatment, or of dropping out."""
        rates = self._staged()
        return rates.treatment_dropout if self.case.treated else rates.treatment_start

    def prep_rate(self) -> float:
        """The rate of starting PrEP, or of stopping."""
        return self.stratum.rates.prep_stop if self.on_prep else self.stratum.rates.prep_start

    # Transmission

    def infectivity(self) -> float:
        """The weight w."""
        model, case, status = self.model, self.case, self.status
        active = status is INFECTED or (status is AIDS and model.aids_is_active)
        if not active or case.generation == model.max_generation:
            return 0.0
        rates = self.stratum.stages[case.stage]
        by_age = 1.0 if status is AIDS else model.infectivity_profile.weights[case.step]
        weight = rates.weight * by_age
        if case.diagnosed:
            weight *= rates.diagnosed_infectivity
        return weight * rates.treated_infectivity if case.suppressed else weight

    def susceptibility(self) -> float:
        """The chance that an exposure infects."""
        if not self.uninfected:
            return 0.0
        chance = 1 - self.stratum.rates.prep_efficacy if self.on_prep else 1.0
        if self.status is RECOVERED:
            since = self.model.now - self.case.recovery_time
            chance *= float(self.model.inputs.recovered_susceptibility(since))
        return chance

    def risk_of_act(self) -> float:
        """The chance that one act exposes the partner. Only such acts are drawn."""
        other = self.place_at_hand.other
        if other is None or not other.owner.uninfected:
            return 0.0
        return min(1.0, other.owner.stratum.kinds[other.kind].risk_per_act * self.infectivity())

    def expose_partner(self) -> None:
        """An act that passes on the virus."""
        if (other := self.place_at_hand.other) is not None:
            other.owner.expose(Route.PAIR, self)

    def meet_casually(self) -> None:
        """A casual contact, which may reach nobody."""
        if (other := self.model.casual_contact_of(self)) is not None:
            other.expose(Route.CASUAL, self)

    def meet_abroad(self) -> None:
        """An exposure from outside the population."""
        self.expose(Route.IMPORT)

    def expose(self, route: Route, source: Person | None = None) -> None:
        """Become infected, with the chance `susceptibility`.

        Args:
            route: How the virus came.
            source: The infector; None for a seed or an import.
        """
        if self.model.random.random() < self.susceptibility():
            self.infect(route, source)

    def infect(self, route: Route, source: Person | None = None) -> None:
        """Become a new case.

        Args:
            route: How the virus came.
            source: The infector; None for a seed or an import.
        """
        self.case = self.model.new_case(self, route, source)
        self.status, self.on_prep = INFECTED, False
        self._reschedule_with_partners()

    # Pairs

    def propose(self) -> None:
        """Ask a free place of the same kind. It lapses on oneself or on a present partner."""
        if (place := self.model.free_place_for(self.place_at_hand)) is None:
            return
        other = place.owner
        if other is not self and not (self._taken and other in self._partners()):
            self.pair_with(other)
            self.first_act(other)
            other.reschedule()

    def pair_with(self, other: Person) -> None:
        """Begin a partnership.

        Args:
            other: The new partner, who has a free place of this kind.
        """
        own, their = self.place_at_hand, other.place_at_hand
        if own.other or their.other or their.kind != own.kind or len(other._places) != 1:
            own, their = self._free_place(own), other._free_place(own)
        self._take(own, their)
        other._take(their, own)

    def first_act(self, other: Person) -> None:
        """The one act that every new pair has.

        Args:
            other: The new partner.
        """
        if self.case is None and other.case is None:
            return
        source, partner = (other, self) if self.uninfected else (self, other)
        for place in source._places if source.is_active_case else ():
            if place.other is not None and place.other.owner is partner:
                risk = source._in_place(place, source.risk_of_act)
                if self.model.random.random() < risk:
                    source._in_place(place, source.expose_partner)

    def separate(self) -> None:
        """End the partnership, if there is one."""
        own = self.place_at_hand
        if (their := own.other) is not None:
            self.model.record_ended_pair(own)
            self._free(own)
            their.owner._free(their)
            their.owner.reschedule()

    # Disease and care

    def diagnose(self) -> None:
        """Be reported, with HIV or with active AIDS."""
        self.case.diagnosis_time, self.case.diagnosis_stage = self.model.now, self.case.stage
        self.stratum.counts["total_aids_reports" if self.status is AIDS else "total_diagnoses"] += 1
        self.notify_partner()

    def notify_partner(self) -> None:
        """Each undiagnosed partner may be diagnosed too."""
        for other in self._partners():
            hidden = other.is_active_case and not other.case.diagnosed
            if hidden and self.model.random.random() < self._staged().notification:
                self.model.trace(other)

    def switch_treatment(self) -> None:
        """Start or drop out. AIDS is put off by the time for which the virus is suppressed."""
        case, now = self.case, self.model.now
        if case.treated_since is None:
            case.treated_since = now
            case.suppressed = self.model.random.random() < self._staged().suppressed_share
            case.treatment_time = now if math.isnan(case.treatment_time) else case.treatment_time
        else:
            case.aids_due += (now - case.treated_since) * case.suppressed
            case.treated_since, case.suppressed = None, False

    def switch_prep(self) -> None:
        """Start or stop PrEP."""
        self.on_prep = not self.on_prep

    def progress(self) -> None:
        """Go on to the next CD4 stage, or to AIDS."""
        stage = self.model.next_stages[self.case.stage].choose(self.model.random)
        if stage == self.model.inputs.aids_stage:
            self.develop_aids()
        else:
            self.case.stage = stage

    def develop_aids(self) -> None:
        """Reach AIDS. Unless it is active, it is reported at once and ends everything else."""
        case, counts = self.case, self.stratum.counts
        self._take_aids()
        counts["total_aids"] += 1
        counts["total_aids_diagnosed_before"] += case.diagnosed
        if not self.model.aids_is_active:
            counts["total_aids_reports"] += not case.diagnosed
            case.treated_since, case.suppressed = None, False
        if case.diagnosed or not self.model.aids_is_active:
            self.notify_partner()
        elif self.diagnosis_rate() >= AT_ONCE:
            self.diagnose()

    def recover(self) -> None:
        """Clear the infection."""
        self.status, self.case.recovery_time = RECOVERED, self.model.now
        self.stratum.counts["total_recoveries"] += 1
        self._reschedule_with_partners()

    # Coming and going

    def give_birth(self) -> None:
        """A newborn joins a group of their region."""
        group = self.stratum.newborns.choose(self.model.random)
        stratum = self.stratum.number - self.stratum.group_number + group
        self.model.strata[stratum * self.model.inputs.bands].admit()

    def grow_older(self) -> None:
        """Move up an age band, or leave at the last edge."""
        younger = self.stratum
        if younger.band + 1 == self.model.inputs.bands:
            self._leave(ExitCause.AGED_OUT)
            return
        self._quit()
        self._join(self.model.strata[younger.cell + 1])
        younger.check_size()
        self.stratum.check_size()
        self._reschedule_with_partners()

    def exit(self) -> None:
        """Die, or leave the population. With AIDS, the cause is HIV as often as its rate says."""
        cause = self._cause
        if cause is None and self.status is AIDS:
            of_hiv = self.model.random.random() * self.exit_rate() < self._aids_mortality()
            cause = ExitCause.HIV if of_hiv else None
        self._depart(ExitCause.OTHER if cause is None else cause)

    def remove(self) -> None:
        """Mesa's way to take an agent out. It is an exit, for a cause other than HIV."""
        if self.status is not GONE:
            self._leave(ExitCause.OTHER)

    def _enter_next_step(self) -> None:
        self.case.step += 1
