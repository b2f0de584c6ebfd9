//! Image work: what is made for a job, on which threads, and what idle time improves.

mod backlog;
mod choice;
mod improve;
mod pace;
mod pool;
mod refinery;
mod task;

pub(crate) use self::backlog::Backlog;
pub(crate) use self::pool::Pool;
pub(crate) use self::refinery::Refinery;
pub(crate) use self::task::Renderer;
