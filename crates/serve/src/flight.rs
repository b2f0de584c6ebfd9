//! Equal work that is asked for at the same time is done once.

use std::collections::HashMap;
use std::hash::Hash;
use std::pin::pin;
use std::sync::{Arc, Mutex};

use tokio::sync::watch;

use crate::fault::{Fault, Result};
use crate::lock;

type Board<K, T> = Arc<Mutex<HashMap<K, watch::Sender<Option<Result<T>>>>>>;

/// The work under way, by key.
pub(crate) struct Flights<K, T>(Board<K, T>);

impl<K, T> Flights<K, T>
where
    K: Hash + Eq + Clone + Send + Sync + 'static,
    T: Clone + Send + Sync + 'static,
{
    pub(crate) fn new() -> Self {
        Self(Board::default())
    }

    /// The result of the work under way for `key`, or else of what `start` gives. The work outlives
    /// the caller that started it, and is dropped when the last caller is.
    pub(crate) async fn join<F>(&self, key: &K, start: impl FnOnce() -> F) -> Result<T>
    where
        F: Future<Output = Result<T>> + Send + 'static,
    {
        let (mut receiver, new) = {
            let mut board = lock(&self.0);
            match board.get(key) {
                Some(sender) => (sender.subscribe(), None),
                None => {
                    let (sender, receiver) = watch::channel(None);
                    board.insert(key.clone(), sender.clone());
                    (receiver, Some(sender))
                }
            }
        };
        if let Some(sender) = new {
            tokio::spawn(Flight { board: self.0.clone(), key: key.clone(), sender }.run(start()));
        }
        let result = receiver.wait_for(Option::is_some).await.ok().and_then(|seen| seen.clone());
        result.unwrap_or_else(|| Err(Fault::internal("a fault in stillbox itself")))
    }
}

struct Flight<K: Hash + Eq, T> {
    board: Board<K, T>,
    key: K,
    sender: watch::Sender<Option<Result<T>>>,
}

impl<K: Hash + Eq, T> Flight<K, T> {
    async fn run(self, work: impl Future<Output = Result<T>>) {
        let mut work = pin!(work);
        loop {
            tokio::select! {
                result = &mut work => {
                    // Whoever comes after the answer must not be given it: it may be old by then.
                    self.leave();
                    self.sender.send_replace(Some(result));
                    return;
                }
                () = self.sender.closed() => {
                    // Callers join under this lock, so none can come between the look and the removal.
                    let mut board = lock(&self.board);
                    if self.sender.is_closed() {
                        board.remove(&self.key);
                        return;
                    }
                }
            }
        }
    }

    fn leave(&self) {
        let mut board = lock(&self.board);
        if board.get(&self.key).is_some_and(|listed| listed.same_channel(&self.sender)) {
            board.remove(&self.key);
        }
    }
}

/// If the work panics, its callers must not wait for ever.
impl<K: Hash + Eq, T> Drop for Flight<K, T> {
    fn drop(&mut self) {
        self.leave();
    }
}
