//! The threads for image work, and the bounded queue before them.

use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};
use stillbox::Cancel;
use tokio::sync::{Semaphore, oneshot};

use crate::fault::{Fault, Result};
use crate::{StartError, lock};

/// How long there must have been no work before the server counts as idle. The pictures of one
/// page come closer together than this.
const QUIET: Duration = Duration::from_millis(250);

pub(crate) struct Pool {
    threads: ThreadPool,
    /// One for each thread, so that memory holds no more pictures than that.
    turns: Arc<Semaphore>,
    max_jobs: usize,
    load: Arc<Mutex<Load>>,
}

struct Load {
    /// In work or in the queue.
    jobs: usize,
    last_job: Instant,
    /// What the next job cancels.
    idle: Cancel,
}

/// A place in the queue or on a thread.
pub(crate) struct Ticket(Arc<Mutex<Load>>);

impl Pool {
    pub(crate) fn new(threads: NonZeroUsize, queue: usize) -> Result<Self, StartError> {
        let load = Load { jobs: 0, last_job: Instant::now(), idle: Cancel::new() };
        Ok(Self {
            threads: start("image", threads)?,
            turns: Arc::new(Semaphore::new(threads.get())),
            max_jobs: queue.saturating_add(threads.get()),
            load: Arc::new(Mutex::new(load)),
        })
    }

    /// Fails at once if the queue is full. Work in idle time is told to stop.
    pub(crate) fn admit(&self) -> Result<Ticket> {
        let mut load = lock(&self.load);
        if load.jobs >= self.max_jobs {
            return Err(Fault::busy());
        }
        load.jobs += 1;
        load.idle.cancel();
        Ok(Ticket(self.load.clone()))
    }

    /// Waits for a turn and does `work`. If this future is dropped, the work leaves the queue or is
    /// cancelled; it keeps its place until it has really stopped.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        ticket: Ticket,
        work: impl FnOnce(Cancel) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = self.turns.clone().acquire_owned().await.map_err(Fault::internal)?;
        let guard = CancelOnDrop(Cancel::new());
        let cancel = guard.0.clone();
        run_on(&self.threads, move || {
            let _held = (ticket, turn);
            work(cancel)
        })
        .await
    }

    pub(crate) fn jobs(&self) -> usize {
        lock(&self.load).jobs
    }

    /// A picture's share of the threads, for codecs that start their own.
    pub(crate) fn share(&self) -> NonZeroUsize {
        let share = self.threads.current_num_threads() / self.jobs().max(1);
        NonZeroUsize::new(share).unwrap_or(NonZeroUsize::MIN)
    }

    /// Waits until the server is idle. The flag is set when it no longer is, or is dropped.
    pub(super) async fn idle(&self) -> CancelOnDrop {
        loop {
            {
                let mut load = lock(&self.load);
                if load.jobs == 0 && load.last_job.elapsed() >= QUIET {
                    load.idle = Cancel::new();
                    return CancelOnDrop(load.idle.clone());
                }
            }
            tokio::time::sleep(QUIET / 2).await;
        }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let mut load = lock(&self.0);
        (load.jobs, load.last_job) = (load.jobs - 1, Instant::now());
    }
}

pub(super) struct CancelOnDrop(pub(super) Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

pub(super) fn start(name: &'static str, count: NonZeroUsize) -> Result<ThreadPool, StartError> {
    let builder = ThreadPoolBuilder::new().num_threads(count.get());
    let built = builder.thread_name(move |index| format!("{name}-{index}")).build();
    built.map_err(|error| StartError::System(format!("cannot start the threads: {error}")))
}

/// A panic costs only this work, where rayon would end the process.
pub(super) async fn run_on<T: Send + 'static>(
    threads: &ThreadPool,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, receiver) = oneshot::channel();
    threads.spawn(move || {
        if let Ok(result) = panic::catch_unwind(AssertUnwindSafe(work)) {
            // Nobody may be waiting any more.
            let _ = sender.send(result);
        }
    });
    receiver.await.map_err(|_| Fault::internal("a fault in stillbox itself"))?
}
