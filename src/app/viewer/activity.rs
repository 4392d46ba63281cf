//! What the viewer says of work that is under way.

pub(super) struct Activity {
    pub label: String,
    pub fraction: f32,
    pub can_be_cancelled: bool,
}

impl Activity {
    pub fn new(label: impl Into<String>, fraction: f32) -> Self {
        Self { label: label.into(), fraction, can_be_cancelled: false }
    }
}
