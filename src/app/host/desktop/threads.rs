//! A job is a thread, and shares its memory with the window.

use std::{process::Command, sync::Arc, thread};

use crate::{
    app::{
        host::job::{Job, Reply, Task},
        viewer::ViewToSave,
    },
    progress::Progress,
};

/// A thread that writes a file goes on to the end.
pub(in crate::app) const CAN_STOP_ANY_JOB: bool = false;

pub(in crate::app) struct Running(Arc<Progress>);

impl Running {
    pub(in crate::app::host) fn start<T: Task>(task: T, reply: Reply<T::Answer>) -> Self {
        let progress = Arc::<Progress>::default();
        let shared = progress.clone();
        thread::spawn(move || reply.send(Ok(pollster::block_on(task.run(shared)))));
        Self(progress)
    }

    pub fn fraction(&self) -> f32 {
        self.0.fraction()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

pub(super) fn on_a_thread<T: Send + 'static>(
    egui: &egui::Context,
    work: impl FnOnce() -> T + Send + 'static,
) -> Job<T> {
    let (job, reply) = Job::awaiting(egui);
    thread::spawn(move || reply.send(Ok(work())));
    job
}

pub(in crate::app) fn begin(work: impl Future<Output = ()> + 'static) {
    pollster::block_on(work);
}

/// By the `render` command, in a process of its own: a second device could disturb the window's.
pub(in crate::app) async fn render(view: &ViewToSave, _: &Progress) -> anyhow::Result<()> {
    let (folder, mut command) = (tempfile::tempdir()?, Command::new(std::env::current_exe()?));
    command.args(&view.words);
    if let Some(bytes) = &view.fixed {
        let path = folder.path().join(ViewToSave::FIXED_NAME);
        std::fs::write(&path, &**bytes)?;
        command.arg("--against").arg(path);
    }
    let ran = command.output()?;
    let said = String::from_utf8_lossy(&ran.stderr);
    let cause = said.lines().find_map(|line| line.strip_prefix("error: ")).unwrap_or("the view could not be rendered");
    anyhow::ensure!(ran.status.success(), "{cause}");
    Ok(())
}
