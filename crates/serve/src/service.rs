//! A job's way: a look at the original, the cache, and only then the queue.

use std::sync::Arc;
use std::time::Instant;

use crate::cache::{Cache, Entry, Hit, Key, Stage};
use crate::fault::{Result, blocking};
use crate::flight::Flights;
use crate::job::Job;
use crate::metrics::{Counter, Gauges, Metrics};
use crate::source::{Sighting, Source};
use crate::work::{Backlog, Pool, Renderer};
use crate::{Config, Originals, StartError};

const QUEUE_PER_THREAD: usize = 32;

pub(crate) struct Service {
    pub(crate) config: Config,
    pub(crate) source: Source,
    pub(crate) cache: Cache,
    pub(crate) pool: Pool,
    pub(crate) renderer: Renderer,
    pub(crate) backlog: Backlog,
    pub(crate) metrics: Arc<Metrics>,
    flights: Flights<Key, Hit>,
}

pub(crate) struct Answer {
    pub(crate) entry: Arc<Entry>,
    pub(crate) is_hit: bool,
}

impl Service {
    pub(crate) fn new(config: Config) -> Result<Self, StartError> {
        let for_originals = match config.originals {
            Originals::Root(_) => 0,
            Originals::Origin(_) => config.cache_bytes / 4,
        };
        let (metrics, folder) = (Arc::<Metrics>::default(), config.cache.as_deref());
        let disk_bytes = config.cache_bytes - for_originals;
        let cache = Cache::open(folder, disk_bytes, config.memory_bytes, metrics.clone());
        let cache = cache.map_err(|cause| StartError::Folder {
            path: config.cache.clone().unwrap_or_else(std::env::temp_dir),
            cause,
        })?;
        let queue = config.queue.unwrap_or(QUEUE_PER_THREAD * config.threads.get());
        Ok(Self {
            source: Source::new(&config, cache.scratch(), for_originals)?,
            pool: Pool::new(config.threads, queue)?,
            renderer: Renderer::new(&config),
            backlog: Backlog::default(),
            flights: Flights::new(),
            cache,
            metrics,
            config,
        })
    }

    pub(crate) async fn answer(self: &Arc<Self>, job: &Job) -> Result<Answer> {
        let sighting = self.source.look(&job.path).await?;
        let key = job.key(&sighting.identity);
        let (entry, hits) = match self.cache.get(&key) {
            Some(hit) => hit,
            None => {
                self.flights.join(&key, || self.clone().find(job.clone(), key, sighting)).await?
            }
        };
        let is_due = match entry.stage {
            Stage::Provisional => true,
            Stage::Fast => self.config.refine_after.is_some_and(|least| hits >= least),
            Stage::Final => false,
        };
        if is_due {
            self.backlog.add(key, job, entry.stage, hits);
        }
        let is_hit = hits > 0;
        if is_hit { &self.metrics.hits } else { &self.metrics.misses }.add(1);
        Ok(Answer { entry, is_hit })
    }

    /// What is not in memory. The disk does not wait in the queue.
    async fn find(self: Arc<Self>, job: Job, key: Key, sighting: Sighting) -> Result<Hit> {
        if let Some(hit) = self.load(key).await? {
            return Ok(hit);
        }
        let mut unfinished = CountOnDrop(Some(&self.metrics.abandoned));
        let made = self.make(job, sighting).await;
        unfinished.0.take();
        Ok((made?, 0))
    }

    pub(crate) async fn load(self: &Arc<Self>, key: Key) -> Result<Option<Hit>> {
        if !self.cache.may_have(&key) {
            return Ok(None);
        }
        let service = self.clone();
        blocking(move || Ok(service.cache.load(&key))).await
    }

    async fn make(self: &Arc<Self>, job: Job, sighting: Sighting) -> Result<Arc<Entry>> {
        let ticket = self.pool.admit()?;
        let original = self.source.open(&job.path, sighting).await?;
        let (service, key) = (self.clone(), job.key(&original.identity));
        let work = move |cancel: stillbox::Cancel| {
            let Self { config, cache, pool, renderer, metrics, .. } = &*service;
            let start = Instant::now();
            let deadline = start.checked_add(config.work_timeout);
            let cancel = deadline.into_iter().fold(cancel, stillbox::Cancel::with_deadline);
            let task = renderer.open(&job, original, pool.share(), cancel)?;
            let entry = Arc::new(task.answer(Some(config.avif_budget))?);
            metrics.encodes.add(1);
            metrics.encode_time.observe(start.elapsed());
            metrics.provisional.add((entry.stage == Stage::Provisional).into());
            cache.store(key, entry.clone());
            Ok(entry)
        };
        self.pool.run(ticket, work).await
    }

    /// The text of `/metrics`.
    pub(crate) fn report(&self) -> String {
        let (cache_entries, cache_bytes) = self.cache.size();
        let (jobs, backlog) = (self.pool.jobs() as u64, self.backlog.len() as u64);
        let mut text = String::new();
        let gauges = Gauges { cache_entries, cache_bytes, jobs, backlog };
        self.metrics.write(&gauges, &mut text).expect("a string takes any text");
        text
    }
}

struct CountOnDrop<'a>(Option<&'a Counter>);

impl Drop for CountOnDrop<'_> {
    fn drop(&mut self) {
        self.0.inspect(|counter| counter.add(1));
    }
}
