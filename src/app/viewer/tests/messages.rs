//! A task gives the same answer by way of messages, as in a page, and on a thread.

use std::any::type_name;

use super::*;
use crate::{
    app::{
        host::{
            job::Task,
            message::{Message, model_from_bytes, model_to_bytes},
        },
        viewer::{
            history::Fixes,
            tasks::{self, *},
        },
    },
    fixtures::person::Person,
    model::Model,
};

fn on_a_thread<T: Task>(task: T) -> T::Answer {
    pollster::block_on(task.run(Arc::default()))
}

fn by_messages<T: Task>(task: &T) -> T::Answer {
    let mut message = Message::of(task).unwrap();
    for model in &mut message.attachments.models {
        *model = Arc::new(model_from_bytes(&model_to_bytes(model).unwrap()).unwrap());
    }
    let service = tasks::services().into_iter().find(|service| service.name == type_name::<T>()).unwrap();
    pollster::block_on((service.answer)(message, Arc::default())).unwrap().read().unwrap()
}

#[track_caller]
fn assert_same_answer<T: Task>(task: T) {
    let [sent, direct] = [by_messages(&task), on_a_thread(task)].map(|answer| Message::of(&answer).unwrap());
    assert!(sent.body.len() > 20, "an empty answer shows nothing");
    assert!(sent.body == direct.body && sent.attachments.bulk == direct.attachments.bulk);
}

fn model_of(reading: Reading) -> Arc<Model> {
    match reading.outcome.unwrap() {
        Ready::ForBaking(model) => model,
        Ready::ForDrawing(baked) => baked.model,
    }
}

#[test]
fn a_model_arrives_whole_with_its_images_warnings_and_shared_timelines() {
    let folder = TempDir::new().unwrap();
    let read =
        |name: &str| Read { source: Source::file(folder.path().join(name)), destination: Some(Destination::default()) };
    let mut painted = File::square(json!({ "emissiveTexture": { "index": 0 }, "normalTexture": { "index": 1 } }));
    painted.json["textures"] = json!([{ "source": 0 }, { "source": 1 }]);
    painted.json["images"] = json!([{ "uri": "skin.png" }, { "uri": "lost.png" }]);
    fs::write(folder.path().join("skin.png"), png(2, &[[9; 4], [200; 4]])).unwrap();
    fs::write(folder.path().join("painted.glb"), painted.glb()).unwrap();
    let (sent, direct) = (model_of(by_messages(&read("painted.glb"))), model_of(on_a_thread(read("painted.glb"))));
    assert!(sent.images[0].width() == 2 && sent.images == direct.images);
    assert!(!sent.warnings().is_empty() && sent.warnings() == direct.warnings());

    fs::write(folder.path().join("person.glb"), Person::mixamo().file().glb()).unwrap();
    assert_same_answer(read("person.glb"));
    let lost = by_messages(&read("lost.glb")).outcome.err().unwrap();
    assert_eq!(lost.to_string(), on_a_thread(read("lost.glb")).outcome.err().unwrap().to_string());

    let demo = model_of(by_messages(&Read { source: Source::default(), destination: None }));
    let channels = demo.clips.iter().map(|clip| &clip.channels).find(|channels| channels.len() > 1).unwrap();
    assert!(channels[0].times == channels[1].times && Arc::ptr_eq(&channels[0].times, &channels[1].times));
}

#[test]
fn measuring_and_fixing_give_the_same_answers() {
    let session =
        Session::open(&rig(), &["--time", "0", "--skinning", "dqs", "--rotation", "squad", "--turn", "Elbow=0,0,30"]);
    let (state, joints) = (session.state(), [Some(1), None]);
    let (model, plays) = (Lent(state.stage.model.clone()), vec![Play::of(&state.stage, Half::Left)]);
    assert_same_answer(Check(model.clone()));
    assert_same_answer(BuildLevels(model.clone()));
    assert_same_answer(FindCentres(model));
    assert_same_answer(MeasureVolume { clip: Some(0), plays: plays.clone() });
    assert_same_answer(TraceTrails { clip: Some(0), plays: plays.clone(), joints });
    assert_same_answer(MeasureThickness { plays, joints });

    let fixes = Fixes { chosen: session.viewer().analysis.findings().unwrap().to_vec(), all: false };
    let fix = Work {
        source: state.source.clone(),
        inputs: Default::default(),
        step: Step::Fix(fixes, Destination::default()),
    };
    let [sent, direct] = [by_messages(&fix), on_a_thread(fix)].map(|done| {
        let Ok(Done::Version { baked, fixed: Some(mut fixed), .. }) = done else { panic!("nothing was fixed") };
        assert!(fixed.helpers > 0);
        // Its hash maps have no order.
        let remains = std::mem::take(&mut fixed.remains);
        assert!(fixed.left.iter().all(|finding| remains.same_as(&baked.model, finding).is_some()));
        Message::of(&(baked, fixed)).unwrap()
    });
    assert!(sent.body == direct.body && sent.attachments.bulk == direct.attachments.bulk);
}
