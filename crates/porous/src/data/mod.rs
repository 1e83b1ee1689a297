//! The invariants of data. Clauses are proposed from the code or stated in it, and those that some function does not keep are
//! dropped until the checker accepts the rest.

mod evidence;
mod flows;
mod proposals;
mod stated;

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Claims, Contracts, Evidence, Goal, Invariants};
use porous_effects::{Closer, Datum, Effects, Home};
use porous_ir::{Claim, Program};
use porous_lds::{Point, System};
use porous_math::{Formula, Var};
use porous_model::{Data, Entry, Modeller, Reliance, Start, named_record};
use porous_source::{Cause, Span, Subject};
use tracing::debug;

pub(crate) use self::proposals::{Written, propose};
use crate::Options;
use crate::clauses::{self, Voice};
use crate::driver::Driver;
use crate::reliances::{Premises, Reliances};

/// The functions that the writers call get no summaries if they have more tokens than this, with all that they call.
const MOST_TOKENS_SUMMARISED: usize = 60_000;

/// What is proposed beside the invariants of statics.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Seeking {
    Stated,
    /// Those that need an assumption, and so are for the file of contracts.
    Contracts,
}

pub(crate) struct Proposal {
    pub(crate) datum: Datum,
    pub(crate) clauses: Vec<Formula>,
    /// For each clause, the claim that it is from. Empty if they are guessed.
    stated: Vec<Claim>,
    /// The positions of the members that some question turns on.
    pub(crate) is_asked: Vec<Var>,
}

/// A stated invariant that is not known to hold.
pub(crate) struct Unkept {
    pub(crate) span: Span,
    pub(crate) text: String,
    pub(crate) cause: Cause,
}

/// An invariant that has been accepted, as it is shown.
pub(crate) struct Kept {
    pub(crate) declaration: Span,
    pub(crate) subject: String,
    pub(crate) text: String,
}

#[derive(Default)]
pub(crate) struct Settled {
    pub(crate) data: Data,
    pub(crate) kept: Vec<Kept>,
    pub(crate) unkept: Vec<Unkept>,
    /// The premises of the systems in which they were proved.
    pub(crate) lent: Premises,
    pub(crate) evidence: Vec<Evidence>,
}

/// The systems in which some data are checked.
pub(crate) struct Inquiry<'a> {
    driver: &'a Driver<'a>,
    program: &'a Program,
    pub(crate) systems: Vec<Entry>,
    /// Where each clause was last found not to hold: at the boundary, or where an exported function returns.
    breaks: BTreeMap<(usize, usize), Span>,
}

impl Unkept {
    fn new(claim: &Claim, cause: Cause) -> Unkept {
        Unkept { span: claim.span, text: claim.text.clone(), cause }
    }
}

/// The options for the systems in which data are checked.
pub(crate) fn for_model(options: &porous_model::Options) -> porous_model::Options {
    porous_model::Options {
        checks_contracts: false,
        checks_termination: false,
        unwanted_files: BTreeSet::new(),
        ..options.clone()
    }
}

pub(crate) fn settle(
    (program, effects, contracts): (&Program, &Effects, &Contracts),
    (options, of_model): (&Options, &porous_model::Options),
    driver: &Driver,
) -> Settled {
    let mut settled = Settled::default();
    if !driver.has_interfaces() {
        let claims = program
            .data_claims
            .iter()
            .filter(|own| own.whole(program).is_none())
            .map(|own| &own.claim)
            .filter(|own| options.checks_bounds || !own.condition.speaks_of_sizes());
        settled
            .unkept
            .extend(claims.map(|claim| Unkept::new(claim, Cause { span: claim.span, subject: Subject::Unkept })));
        return settled;
    }
    let (mut proposals, _) = propose(program, effects, options, Seeking::Stated);
    if !program.data_claims.is_empty() {
        proposals.extend(stated::propose(
            program,
            &Closer::new(program, effects),
            porous_model::measures_pointers(program, options.checks_bounds),
            &mut settled.unkept,
        ));
    }
    if proposals.is_empty() {
        return settled;
    }
    let (mut clauses, mut stated) = (Vec::new(), Vec::new());
    for proposal in proposals {
        clauses.push(proposal.clauses);
        stated.push(proposal.stated);
        settled.data.all.push(proposal.datum);
    }
    let for_model = for_model(of_model);
    let modeller = Modeller::new(program, effects, contracts, &for_model, &settled.data);
    let mut inquiry = Inquiry::new(driver, &modeller, (program, effects), &mut settled.lent);
    let (invariants, evidence) = inquiry.establish(Claims::new(clauses.clone()));
    let common = inquiry.reliances(&evidence, &mut settled.lent);
    if inquiry
        .systems
        .iter()
        .any(|own| matches!(own.start, Start::Unknown | Start::Inputs) && !effects.is_entry(own.function))
    {
        // The checks in a function that is no entry are only about the program's own calls, so they settle no premise of these.
        settled.lent.extend(options.checked_premises().into_iter().map(|kind| (kind, Span::default())));
    }
    let holds = |datum| !invariants.at(datum, Point::Boundary).is_true();
    let assumed: BTreeSet<Reliance> = (0..)
        .zip(&settled.data.all)
        .filter(|own| holds(own.0))
        .flat_map(|(_, own)| assumptions(own, program, effects))
        .collect();
    let mut reliances = Vec::new();
    for (number, datum) in settled.data.all.iter().enumerate() {
        let (subject, declaration, object) = describe(datum, program);
        let (ports, fact) = (modeller.ports_of_datum(datum, &object), invariants.at(number, Point::Boundary));
        let text =
            clauses::written(&clauses::essential(fact.conjuncts(), &ports, datum), &ports, program, Voice::Invariant)
                .join(" && ");
        let is_broken = |clause| !invariants.keeps(number, clause) || inquiry.breaks.contains_key(&(number, clause));
        let broken: Vec<(usize, &Claim)> = stated[number].iter().enumerate().filter(|own| is_broken(own.0)).collect();
        let mut own: BTreeSet<Reliance> = &common | &assumed;
        if !text.is_empty() {
            own.insert(Reliance::Invariant(format!("the functions that write {subject} keep {text}").into()));
            let is_plain = broken.iter().all(|(clause, _)| !invariants.keeps(number, *clause));
            settled.kept.extend(is_plain.then_some(Kept { declaration, subject, text }));
        }
        reliances.push(own);
        for (clause, claim) in broken {
            let span = inquiry.breaks.get(&(number, clause)).copied().unwrap_or(claim.span);
            settled.unkept.push(Unkept::new(claim, Cause { span, subject: Subject::Unkept }));
        }
    }
    settled.evidence = evidence.into_iter().flatten().collect();
    (settled.data.invariants, settled.data.reliances) = (Some(invariants), reliances);
    settled
}

/// What is taken for granted wherever the invariant is used.
fn assumptions(datum: &Datum, program: &Program, effects: &Effects) -> Vec<Reliance> {
    let is_library = (0..program.functions.len()).any(|id| effects.is_entry(id) && program.main != Some(id));
    let closed = |each: &str| Reliance::ClosedType {
        subject: format!("{each}{}", describe(datum, program).0),
        is_linked: program.files > 1,
    };
    match datum.home() {
        Home::Type(_) => {
            vec![closed("each "), Reliance::Uninterrupted]
        }
        Home::Always(_) if datum.members()[0].example.ty.is_volatile => {
            vec![closed("")]
        }
        Home::Statics if is_library => vec![Reliance::Uninterrupted],
        Home::Statics | Home::Always(_) => Vec::new(),
    }
}

/// What the source calls it, where that is declared, and a name for one object.
pub(crate) fn describe(datum: &Datum, program: &Program) -> (String, Span, String) {
    let Home::Type(ty) = datum.home() else {
        let globals: BTreeSet<usize> = datum.members().iter().filter_map(|own| own.global).collect();
        let names: Vec<String> = globals.iter().map(|id| format!("`{}`", program.globals[*id].name)).collect();
        return (
            names.join(", "),
            globals.first().map(|id| program.globals[*id].span).unwrap_or_default(),
            String::new(),
        );
    };
    let named = |(id, function): (usize, &porous_ir::Function)| {
        let handle = datum.handles(id).iter().find(|own| own.offset == 0)?;
        let parameter = &function.locals[handle.parameter?];
        parameter.buffer.as_ref().is_some_and(|own| own.element.kind == ty.kind).then(|| parameter.name.to_string())
    };
    let object = program.functions.iter().enumerate().find_map(named).unwrap_or_else(|| "object".to_owned());
    let record = named_record(program, ty);
    (
        record.map_or("the struct".to_owned(), |own| format!("`{}`", own.name)),
        record.map_or(datum.members()[0].example.span, |own| own.span),
        object,
    )
}

impl<'a> Inquiry<'a> {
    pub(crate) fn new(
        driver: &'a Driver<'a>,
        modeller: &Modeller,
        (program, effects): (&'a Program, &Effects),
        lent: &mut Premises,
    ) -> Inquiry<'a> {
        let mut systems = modeller.for_data(driver.pool());
        let is_called =
            effects.calls.reached_from(systems.iter().flat_map(|own| &own.system.calls).map(|call| call.callee));
        let callees = program.functions.iter().zip(is_called).filter(|own| own.1);
        if callees.map(|own| own.0.outline.size).sum::<usize>() <= MOST_TOKENS_SUMMARISED {
            lent.extend(driver.summarise_calls(modeller, &mut systems));
        }
        Inquiry { driver, program, systems, breaks: BTreeMap::new() }
    }

    /// The goals that each system does not seem to meet.
    pub(crate) fn unkept(&self, claims: &Claims, systems: Vec<usize>, supposes: bool) -> Vec<Vec<(usize, Goal)>> {
        self.driver
            .guess_each(systems, |guesser, number| guesser.unkept(claims, &self.systems[number].system, supposes))
    }

    /// Drops clauses until the pass finds that the rest are kept.
    pub(crate) fn narrow(&mut self, claims: &mut Claims) {
        let mut seen: Vec<Option<Vec<usize>>> = vec![None; self.systems.len()];
        loop {
            let mut stale = Vec::new();
            for (number, Entry { system, .. }) in self.systems.iter().enumerate() {
                let counts: Vec<usize> =
                    system.stations.iter().map(|own| claims.at(own.datum, own.point).count()).collect();
                let has_goal = system.stations.iter().zip(&counts).any(|(own, count)| own.is_checked && *count > 0);
                stale.extend((has_goal && seen[number].as_ref() != Some(&counts)).then_some(number));
                seen[number] = Some(counts);
            }
            // The first values come alone, since the clauses may contradict one another until then.
            if let [others @ .., first] = &stale[..]
                && *first + 1 == self.systems.len()
                && !others.is_empty()
            {
                others.iter().for_each(|own| seen[*own] = None);
                stale = vec![*first];
            }
            if stale.is_empty() {
                return;
            }
            for (system, failed) in stale.clone().into_iter().zip(self.unkept(claims, stale, true)) {
                failed.into_iter().for_each(|(station, goal)| self.give_up(claims, (system, station), goal));
            }
        }
    }

    fn give_up(&mut self, claims: &mut Claims, (system, station): (usize, usize), goal @ (datum, point, clause): Goal) {
        let is_new = claims.give_up(goal);
        if let Some(entry) = self.systems.get(system).filter(|_| is_new) {
            debug!(
                datum,
                clause,
                ?point,
                function = entry.name,
                at = entry.system.stations[station].span.start,
                "given up"
            );
        }
        // Where no object ever gets to unseen code, the returns are all that an invariant could be about.
        let gets_out = || {
            let mut stations = self.systems.iter().flat_map(|own| &own.system.stations);
            stations.any(|own| own.is_checked && (own.datum, own.point) == (datum, Point::Boundary))
        };
        let is_outermost = match point {
            Point::End(function, _) => self.program.functions[function].is_exported || (is_new && !gets_out()),
            _ => point == Point::Boundary,
        };
        if is_new && is_outermost {
            let span = self.systems.get(system).map(|own| own.system.stations[station].span);
            self.breaks.insert((datum, clause), span.unwrap_or_default());
        }
    }

    fn establish(&mut self, mut claims: Claims) -> (Invariants, Vec<Vec<Evidence>>) {
        loop {
            self.narrow(&mut claims);
            let systems: Vec<&System> = self.systems.iter().map(|own| &*own.system).collect();
            let checked = self.driver.guess(|guesser| {
                Invariants::check(claims.clone(), &systems, |_, supposing| guesser.for_stations(supposing))
            });
            match checked {
                Some(Ok(accepted)) => return accepted,
                Some(Err(failures)) => failures
                    .into_iter()
                    .for_each(|(system, station, goal)| self.give_up(&mut claims, (system, station), goal)),
                None => return Default::default(),
            }
        }
    }

    /// What the proofs lean on. Each may rest on all the others.
    fn reliances(&self, evidence: &[Vec<Evidence>], lent: &mut Premises) -> BTreeSet<Reliance> {
        let mut all = BTreeSet::new();
        for (entry, evidence) in self.systems.iter().zip(evidence).filter(|(_, own)| !own.is_empty()) {
            let (reliances, overflows) =
                (Reliances::of(entry), evidence.iter().any(|own| own.proof.assumes_no_overflow()));
            all.extend(
                entry
                    .system
                    .stations
                    .iter()
                    .filter(|own| own.is_checked)
                    .flat_map(|own| reliances.lent_at(own.location, overflows)),
            );
            all.extend(entry.assumed.iter().map(|(_, text)| Reliance::Precondition(text.clone())));
            lent.extend(entry.premises.iter().map(|own| (own.claim, own.span)));
        }
        all
    }
}
