//! Tries the cures in turn. Each is written, read back and checked before it is kept.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, BTreeSet, VecDeque},
};

use super::{
    CURES, Cure, Request,
    case::Case,
    contacts::{Contact, Contacts},
    gaps::Parting,
    repairs::is_of_lost_weights,
    verdict::{Closeness, Goal, NO_BETTER, judge},
    version::{Original, Version},
};
use crate::{
    error::{Error, Result},
    file::{Document, patch::Patch},
    inspect::{Extent, Finding, Likeness, Poses, Surface, findings},
    model::{Model, VertexId},
    progress::Progress,
};

/// One cure can lay bare more work for another.
const ROUNDS: usize = 3;

/// Further tries at a refit: in all, and for what it has left of its own findings.
const REFITS: usize = 8;
const REFITS_FOR_MOMENTS: usize = 2;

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
}

struct Course<'a> {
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

/// `model` is the document's own.
pub(crate) fn mend(document: &Document, model: &Model, request: &Request, progress: &Progress) -> Result<Mended> {
    progress.expect(CURES.len() + 1);
    let (original, before) = (Original { document, model }, findings(model, Poses::Clips));
    let size = Extent::at_rest(model).bounds.size();
    let mut course = Course {
        original,
        request,
        chosen: Likeness::of(model, &request.chosen),
        size,
        present: original.unpatched(&before)?,
        contacts: OnceCell::new(),
        left_out: BTreeMap::new(),
        refits: Vec::new(),
    };
    progress.advance(1);

    let (refits, others): (Vec<&Cure>, Vec<&Cure>) = CURES.iter().partition(|cure| cure.goal.is_some());
    for round in 0..ROUNDS {
        let earlier = course.present.patch.clone();
        for cure in &others {
            course.try_cure(cure);
            progress.advance(usize::from(round == 0));
        }
        if course.present.patch == earlier {
            break;
        }
    }
    for cure in refits {
        course.try_cure(cure);
        progress.advance(1);
    }
    let Course { present: Version { patch, model, findings: after, .. }, left_out, refits, .. } = course;
    Ok(Mended { patch, model, size, before, after, left_out, refits })
}

impl<'a> Course<'a> {
    fn wanted(&self, cure: &Cure) -> Vec<Finding> {
        let own = self.present.findings.iter().filter(|finding| cure.is_for(finding));
        let is_chosen = |finding: &Finding| self.chosen.same_as(&self.present.model, finding).is_some();
        own.filter(|finding| self.request.wants(finding) || is_chosen(finding)).cloned().collect()
    }

    /// Whether the cure was asked for in so many words, so that it needs no finding.
    fn is_ordered(&self, cure: &Cure) -> bool {
        match cure.goal {
            Some(Goal::DualQuaternions) => {
                self.request.helpers.is_some() && !self.request.skip.contains(&cure.codes[0])
            }
            Some(Goal::AllWeights) => self.request.only.contains(&cure.codes[0]),
            None => false,
        }
    }

    fn try_cure(&mut self, cure: &Cure) {
        let wanted = self.wanted(cure);
        if wanted.is_empty() && !self.is_ordered(cure) {
            return;
        }
        if cure.goal == Some(Goal::DualQuaternions) && self.original.model.is_vrm_0 && !self.request.names_helpers() {
            let reason = "VRM 0 players would not move a helper joint; --only lbs-collapse adds helpers all the same";
            self.left_out.insert(cure.codes[0], reason.to_owned());
            return;
        }
        // No cure but a refit numbers anything anew, so the findings stay good from one attempt to the next.
        let (mut pending, mut tries) = (VecDeque::from([wanted.as_slice()]), 0);
        while let Some(findings) = pending.pop_front() {
            let Err(reason) = self.attempt(cure, findings) else { continue };
            if cure.goal.is_none() && findings.len() > 1 && tries < PARTIAL_TRIES {
                pending.extend(<[_; 2]>::from(findings.split_at(findings.len() / 2)));
                tries += 2;
                continue;
            }
            let codes = findings.iter().map(|finding| finding.kind.code).chain(cure.goal.map(|_| cure.codes[0]));
            self.left_out.extend(codes.map(|code| (code, reason.clone())));
        }
    }

    /// Keeps the cure, or fails with the reason.
    fn attempt(&mut self, cure: &Cure, wanted: &[Finding]) -> Result<(), String> {
        let (mut wanted, mut banned) = (wanted.to_vec(), BTreeSet::new());
        let mut next = self.cured(cure, &wanted, &banned)?;
        // A refit can leave a crumb of weight cut off from the rest of its joint's, or a collapse at a moment that it
        // did not fit. It is then done again, knowing that.
        for refit in (0..REFITS).filter(|_| cure.goal.is_some()) {
            let known = (wanted.len(), banned.len());
            banned.extend(self.new_strays(&next));
            if refit < REFITS_FOR_MOMENTS && cure.goal == Some(Goal::DualQuaternions) {
                wanted.extend(self.left_of(&wanted, &next));
            }
            if known == (wanted.len(), banned.len()) {
                break;
            }
            next = self.cured(cure, &wanted, &banned)?;
        }
        let closeness = cure.goal.map(|goal| Closeness::of(goal, &self.present.model, &next.model));
        if cure.is_for_lost_binds {
            let left = Likeness::of(&next.model, &next.findings);
            if wanted.iter().any(|finding| left.same_as(&self.present.model, finding).is_some()) {
                return Err(NO_BETTER.to_owned());
            }
            self.size = Extent::at_rest(&next.model).bounds.size();
        } else {
            // A vertex with no weights cannot collapse, so a collapse there was only hidden.
            let excused = wanted.iter().any(is_of_lost_weights).then_some("lbs-collapse");
            judge(cure.codes, excused, [&self.present.findings, &next.findings], closeness.as_ref(), self.size)?;
            if let Some(Contact { vertex, .. }) = self.opened(&wanted, &next).first() {
                let mesh = &next.model.meshes[next.model.parts[vertex.part].mesh].name;
                return Err(format!("its cure would open a gap between parts that touch, in mesh \"{mesh}\""));
            }
        }
        if next.patch.binds != self.present.patch.binds {
            self.contacts.take();
        }
        self.refits.extend(closeness);
        self.present = next;
        Ok(())
    }

    fn cured(
        &self,
        cure: &Cure,
        findings: &[Finding],
        banned: &BTreeSet<(VertexId, usize)>,
    ) -> Result<Version<'a>, String> {
        let (Version { document, model, .. }, mut patch) = (&self.present, self.present.patch.clone());
        let (helpers, size) = (self.request.helpers, self.size);
        let case = Case { document, model, surfaces: &Surface::all(model), findings, size, helpers, banned };
        (cure.apply)(&case, &mut patch)?;
        if patch == self.present.patch {
            return Err("there is no safe cure for this case".to_owned());
        }
        let unwritable = |error: Error| format!("its cure could not be written: {}", error.cause());
        let written = self.original.document.read_back(&patch).map_err(unwritable)?;
        if let Some(item) = (cure.permit)(&case).first_breach(&document.changes_in(&written).map_err(unwritable)?) {
            return Err(format!("its cure would change {item} beyond what has been checked"));
        }
        self.original.version(patch, written).map_err(unwritable)
    }

    fn opened(&self, findings: &[Finding], next: &Version) -> Vec<Contact> {
        let (models, size) = ([&self.present.model, &next.model], self.size);
        Parting { models, findings, contacts: self.contacts.get_or_init(|| Contacts::of(models[0], size)), size }
            .opened()
    }

    /// The present model's node for one of the next version's. A new helper has none.
    fn present_node(&self, next: &Model, node: usize) -> Option<usize> {
        self.present.model.rig.node_order.get(next.rig.node_order.iter().position(|&own| own == node)?).copied()
    }

    /// What is left of these findings, in the terms of the present model.
    fn left_of(&self, wanted: &[Finding], next: &Version) -> Vec<Finding> {
        let wanted = Likeness::of(&self.present.model, wanted);
        let is_wanted = |left: &&Finding| wanted.same_as(&next.model, left).is_some();
        let mut left: Vec<Finding> = next.findings.iter().filter(is_wanted).cloned().collect();
        for Finding { place, .. } in &mut left {
            place.joint = place.joint.and_then(|joint| self.present_node(&next.model, joint));
        }
        left
    }

    /// Vertices, each with the present model's node of the joint that has come to be stray there.
    fn new_strays(&self, next: &Version) -> Vec<(VertexId, usize)> {
        let strays = |version: &Version| {
            let mut strays = BTreeSet::new();
            for finding in version.findings.iter().filter(|finding| finding.fault() == "stray-weight") {
                let node = finding.place.joint.and_then(|joint| self.present_node(&version.model, joint));
                strays.extend(node.into_iter().flat_map(|node| finding.spots.iter().map(move |spot| (spot.id, node))));
            }
            strays
        };
        strays(next).difference(&strays(&self.present)).copied().collect()
    }
}
