//! The host of the program: threads, the disk, and the system's own dialogs.

mod dialog;
mod disk;
mod threads;
mod watch;
mod window;

pub(in crate::app) use self::{dialog::*, disk::*, threads::*, watch::*, window::*};
