//! A system on its way through the driver, and at the end of that.

use std::sync::Arc;

use porous_lds::Loop;
use porous_model::Entry;
use porous_synth::Survey;
use porous_synth::termination::Fate;

use crate::analysis::Answers;
use crate::walls::Walls;

/// Which runs a system stands for, among those of its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layer {
    /// Those of one function on its own.
    Alone,
    /// A part of those, for one case of its calls.
    Case,
    /// It follows calls, for the sake of some questions.
    Refined,
    /// The same runs as another system, from which it has taken some checks by knowing more of their calls.
    Related,
    /// Its questions are in no other system.
    Apart,
}

pub(crate) struct Analysed {
    pub(crate) entry: Entry,
    /// `None` if its analysis broke down.
    pub(crate) answers: Option<Arc<Answers>>,
    pub(crate) layer: Layer,
    /// It stands alone, and no refined system takes its place.
    pub(crate) is_kept: bool,
}

pub(super) struct Subject {
    pub(super) entry: Entry,
    pub(super) layer: Layer,
    pub(super) is_kept: bool,
    pub(super) survey: Option<Survey>,
    /// For each check, whether the survey has a proof that counts.
    pub(super) is_easy: Vec<bool>,
    /// For each check, whether it is this system's to answer, and the same for the ends of all its loops.
    pub(super) has_check: Vec<bool>,
    pub(super) has_ends: bool,
    /// `None` if its analysis broke down.
    pub(super) answers: Option<Arc<Answers>>,
}

impl Subject {
    pub(super) fn new(entry: Entry, layer: Layer) -> Subject {
        let has_check: Vec<bool> = entry.system.checks.iter().map(|check| entry.answers_for(check)).collect();
        let (is_easy, has_ends) = (vec![false; has_check.len()], entry.answers_for_loops());
        Subject {
            entry,
            layer,
            is_kept: false,
            survey: None,
            is_easy,
            has_check,
            has_ends,
            answers: Some(Arc::default()),
        }
    }

    pub(super) fn take_survey(&mut self, survey: Option<Survey>) {
        if let Some(Survey { decisions, is_reached, .. }) = &survey {
            let walls = Walls::new(&self.entry, is_reached.clone());
            let is_easy = |failure| decisions.contains_key(failure) && !walls.behind.contains_key(failure);
            self.is_easy = self.entry.system.checks.iter().map(|check| is_easy(&check.failure)).collect();
        }
        self.survey = survey;
    }

    /// Leaves to the cases of its calls the questions that they have.
    pub(super) fn cede_to(&mut self, case: &Subject) {
        self.has_check.iter_mut().zip(&case.has_check).for_each(|(own, its)| *own &= !its);
        self.has_ends &= !case.has_ends;
    }

    pub(super) fn fates(&self) -> impl Iterator<Item = (&Loop, &Fate)> + Clone {
        let fates = self.answers.iter().flat_map(|answers| self.entry.system.loops.iter().zip(&answers.fates));
        fates.filter_map(|(looping, fate)| Some((looping, fate.as_ref()?)))
    }

    /// Adds the answers to further questions. The ends of the loops are never asked twice.
    pub(super) fn add(&mut self, more: Option<Arc<Answers>>) {
        self.answers = self.answers.take().zip(more).map(|(earlier, mut later)| {
            if !earlier.fates.is_empty() || earlier.has_cycle_outside_loops {
                let (Answers { fates, has_cycle_outside_loops, evidence, walled, work, .. }, all) =
                    (Arc::unwrap_or_clone(earlier), Arc::make_mut(&mut later));
                (all.fates, all.has_cycle_outside_loops, all.evidence) = (fates, has_cycle_outside_loops, evidence);
                all.walled.extend(walled);
                all.work += work;
            }
            later
        });
    }

    pub(super) fn into_analysed(self) -> Analysed {
        Analysed { entry: self.entry, answers: self.answers, layer: self.layer, is_kept: self.is_kept }
    }
}
