//! A character as a game would drive it: it fades from one clip to another, looks at a point and holds a prop.

use sinew::{
    Error, Model, Motion, Pose, Rotation,
    glam::{Affine3A, Vec3, vec3},
};

const FADE_SECONDS: f32 = 0.5;

struct Character {
    model: Model,
    clips: [(usize, Motion); 2],
    head: usize,
    arm: [usize; 3],
    pose: Pose,
    fading_in: Pose,
}

impl Character {
    fn load() -> Result<Self, Error> {
        let model = Model::open("assets/demo.glb")?;
        let clip = |name| model.find_clip(name).and_then(|clip| Ok((clip, Motion::new(&model, clip, Rotation::File)?)));
        let arm = [model.find_joint("Shoulder.R")?, model.find_joint("Elbow.R")?, model.find_joint("Wrist.R")?];
        let (clips, head) = ([clip("Twist")?, clip("Bend")?], model.find_joint("head")?);
        Ok(Self { clips, head, arm, pose: Pose::new(&model), fading_in: Pose::new(&model), model })
    }

    /// Returns where the prop goes. `self.pose` is then ready for `Renderer::prepare`.
    fn frame(&mut self, time: f32, gaze: Vec3, grip: Vec3) -> Affine3A {
        let [(first, from), (second, to)] = &self.clips;
        from.sample(self.model.clips()[*first].looped(time), &mut self.pose);
        to.sample(self.model.clips()[*second].looped(time), &mut self.fading_in);
        self.pose.blend(&self.fading_in, (time / FADE_SECONDS).min(1.0), to.mask());
        self.pose.update(Affine3A::IDENTITY);

        self.pose.look_at(self.head, Vec3::Z, gaze, 1.0);
        let behind_the_elbow = vec3(-1.0, 0.5, -1.0);
        self.pose.reach(self.arm, grip, Some(behind_the_elbow), 1.0);
        self.pose.world(self.arm[2]) * Affine3A::from_translation(vec3(-0.08, 0.0, 0.0))
    }
}

const GAZE: Vec3 = vec3(2.0, 1.5, 2.0);
const GRIP: Vec3 = vec3(-0.35, 0.9, 0.25);

fn main() -> Result<(), Error> {
    let mut character = Character::load()?;
    for time in [0.0, 0.25, 0.5] {
        println!("at {time:.2} s the prop is at {:.3}", character.frame(time, GAZE, GRIP).translation);
    }
    Ok(())
}

#[test]
fn it_looks_and_reaches_and_a_frame_allocates_nothing() {
    let mut character = Character::load().unwrap();
    assert_eq!(allocation_counter::measure(|| _ = character.frame(0.3, GAZE, GRIP)).count_total, 0);
    let (head, wrist) = (character.pose.world(character.head), character.pose.world(character.arm[2]));
    assert!(head.transform_vector3(Vec3::Z).distance((GAZE - Vec3::from(head.translation)).normalize()) < 1e-4);
    assert!(GRIP.distance(wrist.translation.into()) < 1e-4);
}
