//! Tries the cures in turn. Each is written, read back and checked before it is kept.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, HashSet, VecDeque},
    sync::Arc,
};

use super::{
    Approach, CURES, Cure, Request, STRAYS,
    case::Case,
    covers::BEYOND_WEIGHTS,
    cures::repairs::is_of_lost_weights,
    fitting::goal::Goal,
    judging::{
        contacts::{Contact, Contacts},
        flawed_areas::{self, FlawedAreas},
        gaps::GapCheck,
        verdict::{Closeness, NO_BETTER, judge},
    },
    version::{Original, Version, gauge_for},
};
use crate::{
    error::{Error, Result},
    file::{Document, patch::Patch},
    inspect::{Extent, Finding, Flaw, Gauge, Likeness, Poses, Surface, findings_by, mesh_label},
    model::{Model, VertexId},
    progress::{Progress, ProgressSpan},
};

/// One cure can lay bare more work for another.
const ROUNDS: usize = 3;

/// Taking a refit's stray weights away can cut off others.
const REFITS: usize = 3;
const SWEEPS: usize = 4;

/// When a cure does harm as a whole, its findings are tried by halves, so many times in all.
const PARTIAL_TRIES: usize = 24;

pub(crate) struct Mended {
    pub patch: Patch,
    /// What the patched file gives when it is read, less its images.
    pub model: Model,
    /// The original's diagonal at rest.
    pub size: f32,
    pub before: Vec<Finding>,
    pub after: Vec<Finding>,
    /// By code: why a cure was left out.
    pub left_out: BTreeMap<&'static str, String>,
    pub refits: Vec<Closeness>,
    pub looks: FlawedAreas,
}

/// One run of `fix`: the version that has been kept so far, and what has been left out.
struct Runner<'a> {
    original: Original<'a>,
    request: &'a Request,
    chosen: Likeness,
    size: f32,
    present: Version<'a>,
    /// Found when they are first wanted, and again when new inverse binds have moved the mesh at rest.
    contacts: OnceCell<Contacts>,
    left_out: BTreeMap<&'static str, String>,
    refits: Vec<Closeness>,
}

/// A version with one more cure, which has been judged and may be kept.
struct Candidate<'a> {
    next: Version<'a>,
    closeness: Option<Closeness>,
}

/// `model` is the document's own.
pub(crate) fn mend(document: &Document, model: &Model, request: &Request, progress: &Progress) -> Result<Mended> {
    let (original, progress, gauge) = (Original { document, model }, progress.whole(), Arc::new(Gauge::new(model)));
    let (before, size) = (findings_by(model, &gauge, Poses::Clips), Extent::at_rest(model).bounds.size());
    let mut runner = Runner {
        original,
        request,
        chosen: Likeness::of(model, &request.chosen),
        size,
        present: original.unpatched(&before, &gauge)?,
        contacts: OnceCell::new(),
        left_out: BTreeMap::new(),
        refits: Vec::new(),
    };
    let looks_before = runner.present.areas(&[]);
    runner.try_all(progress);

    let Runner { present: Version { patch, model, findings: after, .. }, left_out, refits, .. } = runner;
    let looks_after = match patch == Patch::default() {
        true => looks_before,
        false => flawed_areas::areas(&model, &gauge_for(&model, &gauge), &[]),
    };
    progress.reach(1.0);
    Ok(Mended { patch, model, size, before, after, left_out, refits, looks: FlawedAreas([looks_before, looks_after]) })
}

impl<'a> Runner<'a> {
    fn try_all(&mut self, progress: ProgressSpan) {
        let effort =
            |cure: &Cure| f32::from(!self.wanted(cure).is_empty() || self.is_ordered(cure)) * cure.approach.effort();
        let efforts: Vec<f32> = CURES.iter().map(effort).collect();
        // The first check, which is done, counts as one.
        let start_of = |cure: usize| (1.0 + efforts[..cure].iter().sum::<f32>()) / (1.1 + efforts.iter().sum::<f32>());
        let stretch_of = |cure: usize| progress.part(start_of(cure), start_of(cure + 1));

        let outright = CURES.iter().take_while(|cure| cure.approach == Approach::Outright).count();
        for _ in 0..ROUNDS {
            let earlier = self.present.patch.clone();
            (0..outright).for_each(|cure| self.try_cure(&CURES[cure], stretch_of(cure)));
            if self.present.patch == earlier {
                break;
            }
        }
        (outright..CURES.len()).for_each(|cure| self.try_cure(&CURES[cure], stretch_of(cure)));
    }

    fn wanted(&self, cure: &Cure) -> Vec<Finding> {
        let own = self.present.findings.iter().filter(|finding| cure.is_for(finding));
        let is_chosen = |finding: &Finding| self.chosen.same_as(&self.present.model, finding).is_some();
        own.filter(|finding| self.request.wants(finding) || is_chosen(finding)).cloned().collect()
    }

    /// Whether the cure was asked for in so many words, so that it needs no finding.
    fn is_ordered(&self, cure: &Cure) -> bool {
        match cure.approach {
            Approach::WithHelpers => self.request.helpers.is_some() && !self.request.skip.contains(&cure.codes[0]),
            Approach::ToFourWeights => self.request.only.contains(&cure.codes[0]),
            Approach::Outright | Approach::Stiffening | Approach::ToTheLayerBeneath => false,
        }
    }

    /// For a cure that refits weights to another deformation.
    fn goal(&self, cure: &Cure) -> Option<Goal> {
        match cure.approach {
            Approach::WithHelpers => self.request.goal.or(Some(Goal::usual_for(self.original.model))),
            Approach::ToFourWeights => Some(Goal::AllWeights),
            Approach::Outright | Approach::Stiffening | Approach::ToTheLayerBeneath => None,
        }
    }

    fn try_cure(&mut self, cure: &Cure, progress: ProgressSpan) {
        let wanted = self.wanted(cure);
        if wanted.is_empty() && !self.is_ordered(cure) {
            return;
        }
        if cure.approach == Approach::WithHelpers && self.original.model.is_vrm_0 && !self.request.names_helpers() {
            let reason = "VRM 0 players would not move a helper joint; --only lbs-collapse adds helpers all the same";
            self.left_out.insert(cure.codes[0], reason.to_owned());
            return;
        }
        // No cure but a refit numbers anything anew, so the findings stay good from one attempt to the next.
        let (mut pending, mut halves, mut tries) = (VecDeque::from([wanted.as_slice()]), 0, 0);
        while let Some(findings) = pending.pop_front().filter(|_| !progress.is_cancelled()) {
            let outcome = self.attempt(cure, findings, progress.nth_try(tries, 0.9));
            tries += 1;
            let Err(reason) = outcome else { continue };
            if !cure.approach.is_fitted() && findings.len() > 1 && halves < PARTIAL_TRIES {
                pending.extend(<[_; 2]>::from(findings.split_at(findings.len() / 2)));
                halves += 2;
                continue;
            }
            let is_for_its_first_code =
                findings.is_empty() || findings.iter().any(|finding| finding.fault() == cure.codes[0]);
            let of_refit = self.goal(cure).filter(|_| is_for_its_first_code).map(|_| cure.codes[0]);
            let codes = findings.iter().map(|finding| finding.kind.code).chain(of_refit);
            self.left_out.extend(codes.map(|code| (code, reason.clone())));
        }
    }

    /// Keeps the cure, or fails with the reason.
    fn attempt(&mut self, cure: &Cure, wanted: &[Finding], progress: ProgressSpan) -> Result<(), String> {
        let mut outcome = self.candidate(cure, self.goal(cure), wanted, progress.part(0.0, 0.9));
        let cures_any = |outcome: &Result<Candidate, String>| {
            outcome.as_ref().is_ok_and(|Candidate { next, .. }| self.count_left(wanted, next) < wanted.len().max(1))
        };
        if self.goal(cure) == Some(Goal::Shape) && !cures_any(&outcome) && !progress.is_cancelled() {
            let slimmed = self.candidate(cure, Some(Goal::Slimmed), wanted, progress.part(0.9, 1.0));
            if cures_any(&slimmed) || outcome.is_err() {
                outcome = slimmed;
            }
        }
        let Candidate { next, closeness } = outcome?;
        if cure.is_for_lost_binds {
            self.size = Extent::at_rest(&next.model).bounds.size();
        }
        if next.patch.binds != self.present.patch.binds {
            self.contacts.take();
        }
        self.refits.extend(closeness);
        self.present = next.with_its_own_gauge();
        Ok(())
    }

    fn count_left(&self, findings: &[Finding], next: &Version) -> usize {
        let left = Likeness::of(&next.model, &next.findings);
        findings.iter().filter(|finding| left.same_as(&self.present.model, finding).is_some()).count()
    }

    fn candidate(
        &self,
        cure: &Cure,
        goal: Option<Goal>,
        wanted: &[Finding],
        progress: ProgressSpan,
    ) -> Result<Candidate<'a>, String> {
        let refits = if cure.approach == Approach::ToFourWeights { REFITS } else { 0 };
        let stretch_of = |fit: usize| progress.part(0.0, 0.85).nth_try(fit, if refits > 0 { 0.5 } else { 1.0 });
        let (mut next, mut known) = (self.cured(&self.present, cure, goal, wanted, stretch_of(0))?, wanted.to_vec());
        // A refit can cut a weight off from the rest of its joint's. One of four is heavy, and has to be fitted away.
        for refit in 1..=refits {
            let strays = self.new_strays(&next);
            if strays.is_empty() {
                break;
            }
            known.extend(strays);
            next = self.cured(&self.present, cure, goal, &known, stretch_of(refit))?;
        }
        for sweep in (0..SWEEPS).filter(|_| cure.approach.is_fitted()) {
            let crumbs = self.new_strays(&next);
            if crumbs.is_empty() {
                break;
            }
            next = self.cured(&next, &STRAYS, None, &crumbs, progress.part(0.85, 1.0).nth_try(sweep, 0.7))?;
        }
        let Version { model, gauge, .. } = &self.present;
        let closeness = goal.map(|goal| Closeness::of(goal, gauge, model, &next.model));
        if !cure.is_for_lost_binds {
            self.judge(cure, wanted, &next, closeness.as_ref())?;
        } else if self.count_left(wanted, &next) > 0 {
            return Err(NO_BETTER.to_owned());
        }
        Ok(Candidate { next, closeness })
    }

    fn judge(
        &self,
        cure: &Cure,
        wanted: &[Finding],
        next: &Version,
        closeness: Option<&Closeness>,
    ) -> Result<(), String> {
        // A vertex with no weights does not bend at all, so whatever is wrong with its bending was only hidden.
        let had_no_weights = wanted.iter().any(is_of_lost_weights);
        let excused: &[&str] = if had_no_weights { &["lbs-collapse", "poke-through"] } else { &[] };
        let verdict = judge(cure.codes, excused, [&self.present.findings, &next.findings], closeness, self.size);
        let is_beyond_weights = |reason: &String| cure.approach == Approach::ToTheLayerBeneath && reason == NO_BETTER;
        verdict.map_err(|reason| if is_beyond_weights(&reason) { BEYOND_WEIGHTS.to_owned() } else { reason })?;

        if let Some(flaw) = self.worsened(cure, wanted, next).filter(|_| !had_no_weights) {
            return Err(format!("its cure would leave more of the surface {}", flaw.as_a_state()));
        }
        // A fitted cure has been backed off where pieces part, and a piece that is stiff has to.
        if cure.approach == Approach::Outright
            && let Some(Contact { vertex, .. }) = self.opened(wanted, next).first()
        {
            let mesh = mesh_label(&next.model, vertex.part);
            return Err(format!("its cure would open a gap between parts that touch, in {mesh}"));
        }
        Ok(())
    }

    fn worsened(&self, cure: &Cure, wanted: &[Finding], next: &Version) -> Option<Flaw> {
        // A fault that bent the mesh at rest is no flaw by that mesh's own gauge, so both are held to the cured one's.
        let Version { model, gauge, .. } = &self.present;
        let before = match !Arc::ptr_eq(gauge, &next.gauge) && next.gauge.shell.has_the_vertices_of(model) {
            true => flawed_areas::areas(model, &next.gauge, wanted),
            false => self.present.areas(wanted),
        };
        let (looks, goal) = (|before| FlawedAreas([before, next.areas(wanted)]), self.goal(cure).unwrap_or_default());
        match cure.approach {
            Approach::Outright | Approach::Stiffening => looks(before).worsened_on_balance(goal),
            Approach::ToFourWeights => looks(flawed_areas::or_as_made(before, model, gauge)).worsened_on_balance(goal),
            Approach::ToTheLayerBeneath | Approach::WithHelpers => looks(before).worsened(goal),
        }
    }

    fn cured(
        &self,
        version: &Version,
        cure: &Cure,
        goal: Option<Goal>,
        findings: &[Finding],
        progress: ProgressSpan,
    ) -> Result<Version<'a>, String> {
        let Version { document, model, gauge, findings: all_findings, .. } = version;
        let case = Case {
            document,
            model,
            surfaces: &Surface::all(model),
            gauge,
            findings,
            all_findings,
            goal: goal.unwrap_or_default(),
            size: self.size,
            helpers: self.request.helpers,
            // The rest is for checking what it has written.
            progress: progress.part(0.0, 1.0 - 1.0 / cure.approach.effort()),
        };
        let mut patch = version.patch.clone();
        (cure.apply)(&case, &mut patch)?;
        case.progress.reach(1.0);
        if patch == version.patch || progress.is_cancelled() {
            return Err("there is no safe cure for this case".to_owned());
        }
        let unwritable = |error: Error| format!("its cure could not be written: {}", error.cause());
        let written = self.original.document.read_back(&patch).map_err(unwritable)?;
        if let Some(item) = (cure.permit)(&case).first_breach(&document.changes_in(&written).map_err(unwritable)?) {
            return Err(format!("its cure would change {item} beyond what has been checked"));
        }
        self.original.version(patch, written, gauge).map_err(unwritable)
    }

    fn opened(&self, findings: &[Finding], next: &Version) -> Vec<Contact> {
        let (models, size) = ([&self.present.model, &next.model], self.size);
        GapCheck { models, findings, contacts: self.contacts.get_or_init(|| Contacts::of(models[0], size)), size }
            .opened()
    }

    /// Only their vertices that the present version has no stray weight on.
    fn new_strays(&self, next: &Version) -> Vec<Finding> {
        let is_stray = |finding: &&Finding| STRAYS.is_for(finding);
        let old = self.present.findings.iter().filter(is_stray).flat_map(|finding| &finding.spots);
        let old: HashSet<VertexId> = old.map(|spot| spot.id).collect();
        let mut strays: Vec<Finding> = next.findings.iter().filter(is_stray).cloned().collect();
        strays.iter_mut().for_each(|finding| finding.spots.retain(|spot| !old.contains(&spot.id)));
        strays.retain(|finding| !finding.spots.is_empty());
        strays
    }
}
