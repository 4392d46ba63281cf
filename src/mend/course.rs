//! Tries the cures in turn. Each is written, read back and checked before it is kept.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    CURES, Cure,
    case::Case,
    verdict::{Closeness, Goal, judge},
};
use crate::{
    error::{Result, Within},
    file::{Document, patch::Patch, write::Form},
    import::Import,
    inspect::{Extent, Finding, Poses, Severity, Surface, findings},
    lookup::Wanted,
    model::{Model, VertexId},
    progress::Progress,
};

/// One cure can lay bare more work for another.
const ROUNDS: usize = 3;

/// Further tries at a refit: in all, and for what it has left of its own findings.
const REFITS: usize = 8;
const REFITS_FOR_MOMENTS: usize = 2;

/// When a cure does harm as a whole, so many of its findings are tried one by one.
const SINGLE_TRIES: usize = 12;

#[derive(Default)]
pub(crate) struct Request {
    /// If there are none: every error and warning.
    pub only: Vec<&'static str>,
    pub skip: Vec<&'static str>,
    /// Findings of the original model that are to be cured, whatever their kind.
    pub chosen: Vec<Finding>,
    pub is_only_chosen: bool,
    /// How many helper joints to spend, if not as few as will do.
    pub helpers: Option<usize>,
}

impl Request {
    pub fn wants(&self, code: &str, severity: Severity) -> bool {
        !self.is_only_chosen
            && !self.skip.contains(&code)
            && if self.only.is_empty() { severity != Severity::Note } else { self.only.contains(&code) }
    }
}

pub(crate) struct Mended {
    pub patch: Patch,
    /// The file as a GLB, and what it gives when it is read.
    pub bytes: Vec<u8>,
    pub model: Model,
    pub before: Vec<Finding>,
    pub after: Vec<Finding>,
    /// By code: why a cure was left out.
    pub left_out: BTreeMap<&'static str, String>,
    pub refits: Vec<Closeness>,
}

/// The file with a patch, read back.
struct Version {
    patch: Patch,
    model: Model,
    findings: Vec<Finding>,
}

struct Course<'a> {
    document: &'a Document<'a>,
    original: &'a Model,
    request: &'a Request,
    size: f32,
    present: Version,
    left_out: BTreeMap<&'static str, String>,
    refits: Vec<Closeness>,
}

/// `model` is the document's own.
pub(crate) fn mend(document: &Document, model: &Model, request: &Request, progress: &Progress) -> Result<Mended> {
    progress.expect(CURES.len() + 2);
    let (before, present) =
        rayon::join(|| findings(model, Poses::Clips), || Version::of(document, model, Patch::default()));
    let (size, present) = (Extent::at_rest(model).bounds.size(), present?);
    let mut course =
        Course { document, original: model, request, size, present, left_out: BTreeMap::new(), refits: Vec::new() };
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

    let Course { present: Version { patch, .. }, left_out, refits, .. } = course;
    let bytes = document.patched(&patch, Form::Binary)?.main;
    let model = import(model, false).read(&bytes).within(|| "the fixed copy")?;
    progress.advance(1);
    Ok(Mended { after: findings(&model, Poses::Clips), patch, bytes, model, before, left_out, refits })
}

fn import(original: &Model, skips_images: bool) -> Import {
    Import { scene: Some(Wanted::Index(original.scene)), skips_images, ..Import::default() }
}

impl Version {
    fn of(document: &Document, original: &Model, patch: Patch) -> Result<Self> {
        let model =
            import(original, true).read(&document.patched(&patch, Form::Binary)?.main).within(|| "the fixed copy")?;
        Ok(Self { findings: findings(&model, Poses::Clips), patch, model })
    }
}

impl Course<'_> {
    fn wanted(&self, cure: &Cure) -> Vec<Finding> {
        let is_chosen = |finding: &Finding| {
            let chosen = &self.request.chosen;
            chosen.iter().any(|chosen| chosen.is_like(self.original, finding, &self.present.model))
        };
        let own = self.present.findings.iter().filter(|finding| cure.codes.contains(&finding.kind.code));
        own.filter(|finding| self.request.wants(finding.kind.code, finding.kind.severity) || is_chosen(finding))
            .cloned()
            .collect()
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
        let Err(reason) = self.attempt(cure, &wanted) else { return };
        let codes = wanted.iter().map(|finding| finding.kind.code).chain(cure.goal.map(|_| cure.codes[0]));
        self.left_out.extend(codes.map(|code| (code, reason.clone())));
        // No cure but a refit numbers anything anew, so the findings stay good from one attempt to the next.
        if cure.goal.is_none() && wanted.len() > 1 {
            for finding in wanted.chunks(1).take(SINGLE_TRIES) {
                if let Err(reason) = self.attempt(cure, finding) {
                    self.left_out.insert(finding[0].kind.code, reason);
                }
            }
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
        judge(cure.codes, [&self.present.findings, &next.findings], closeness.as_ref(), self.size)?;
        self.refits.extend(closeness);
        self.present = next;
        Ok(())
    }

    fn cured(
        &self,
        cure: &Cure,
        findings: &[Finding],
        banned: &BTreeSet<(VertexId, usize)>,
    ) -> Result<Version, String> {
        let (model, mut patch) = (&self.present.model, self.present.patch.clone());
        let (document, helpers, size) = (self.document, self.request.helpers, self.size);
        (cure.apply)(
            &Case { document, model, surfaces: &Surface::all(model), findings, size, helpers, banned },
            &mut patch,
        )?;
        if patch == self.present.patch {
            return Err("there is no safe cure for this case".to_owned());
        }
        Version::of(document, self.original, patch)
            .map_err(|error| format!("its cure could not be written: {}", error.cause()))
    }

    /// The present model's node for one of the next version's. A new helper has none.
    fn present_node(&self, next: &Model, node: usize) -> Option<usize> {
        self.present.model.rig.node_order.get(next.rig.node_order.iter().position(|&own| own == node)?).copied()
    }

    /// What is left of these findings, in the terms of the present model.
    fn left_of(&self, wanted: &[Finding], next: &Version) -> Vec<Finding> {
        let is_wanted = |left: &&Finding| wanted.iter().any(|was| was.is_like(&self.present.model, left, &next.model));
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
            for finding in version.findings.iter().filter(|finding| finding.kind.code == "stray-weight") {
                let node = finding.place.joint.and_then(|joint| self.present_node(&version.model, joint));
                strays.extend(node.into_iter().flat_map(|node| finding.spots.iter().map(move |spot| (spot.id, node))));
            }
            strays
        };
        strays(next).difference(&strays(&self.present)).copied().collect()
    }
}
