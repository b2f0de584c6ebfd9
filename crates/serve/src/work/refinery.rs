//! Idle time: AVIFs replace their stand-ins, and popular ones are encoded again slowly.

use std::num::NonZeroUsize;
use std::sync::Arc;

use rayon::ThreadPool;
use stillbox::Cancel;
use tokio::task::AbortHandle;

use super::pool;
use crate::StartError;
use crate::cache::{Entry, Key, Stage};
use crate::fault::Result;
use crate::job::Job;
use crate::service::Service;

/// Works until it is dropped.
pub(crate) struct Refinery(AbortHandle);

impl Refinery {
    /// It has a thread of its own, so a request never waits for it to notice that it must stop.
    pub(crate) fn start(service: Arc<Service>) -> Result<Self, StartError> {
        let thread = pool::start("refine", NonZeroUsize::MIN)?;
        Ok(Self(tokio::spawn(run(service, thread)).abort_handle()))
    }
}

impl Drop for Refinery {
    fn drop(&mut self) {
        self.0.abort();
    }
}

async fn run(service: Arc<Service>, thread: ThreadPool) {
    loop {
        service.backlog.filled().await;
        let idle = service.pool.idle().await;
        let Some((key, job)) = service.backlog.first() else { continue };
        match refine(&service, &thread, key, job, idle.0.clone()).await {
            Err(_) if idle.0.is_cancelled() => {
                service.metrics.yielded.add(1);
                service.backlog.put_back(&key);
                continue;
            }
            Err(fault) => tracing::debug!(error = fault.message, "cannot refine an entry"),
            Ok(()) => {}
        }
        service.backlog.remove(&key);
    }
}

async fn refine(
    service: &Arc<Service>,
    thread: &ThreadPool,
    key: Key,
    job: Job,
    cancel: Cancel,
) -> Result<()> {
    let old = service.load(key).await?.map(|hit| hit.0);
    let Some(old) = old.filter(|old| old.stage != Stage::Final) else { return Ok(()) };
    let sighting = service.source.look(&job.path).await?;
    let original = service.source.open(&job.path, sighting).await?;
    if job.key(&original.identity) != key {
        return Ok(());
    }
    let service = service.clone();
    pool::run_on(thread, move || {
        let task = service.renderer.open(&job, original, NonZeroUsize::MIN, cancel.clone());
        let new = task.and_then(|task| match old.stage {
            Stage::Provisional => task.answer(None).map(Some),
            _ => task.smaller_than(&old.body),
        });
        // What cannot be done at all is not tried at every hit.
        let new = new.or_else(|fault| {
            cancel.check()?;
            tracing::warn!(path = %job.path, error = fault.message, "cannot refine an entry");
            Result::<_>::Ok(None)
        })?;
        let counter = if new.is_some() { &service.metrics.swapped } else { &service.metrics.kept };
        let new = new.unwrap_or_else(|| Entry::new(old.body.clone(), old.kind, Stage::Final));
        let (before, after) = (old.body.len(), new.body.len());
        service.cache.store(key, new.into());
        counter.add(1);
        tracing::info!(path = %job.path, options = %job.options, before, after, "refined");
        Ok(())
    })
    .await
}
