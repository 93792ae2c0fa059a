//! Values that follow from tables, and are too costly to keep in step with each change or to work out for each read.

use std::{
    fmt,
    sync::{Arc, Mutex, PoisonError},
};

/// A value, kept with the sources that it was worked out from. Those are [`Rows`](super::Rows), alone or in a tuple.
///
/// All snapshots of a tenant share one. A read compares its own sources with the kept ones, and mends the value where
/// they differ. So a write does nothing for it and cannot forget it, and it is right for any snapshot: one that another
/// process wrote, a draft, or a past moment.
pub(crate) struct Derived<S, V>(Mutex<Option<(S, Arc<V>)>>);

impl<S, V> Default for Derived<S, V> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<S, V> fmt::Debug for Derived<S, V> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Derived")
    }
}

impl<S: Default + PartialEq, V: Clone + Default> Derived<S, V> {
    /// The value for these sources. `mend` gets the value for some others, and those. At first both are empty.
    pub fn get(&self, sources: S, mend: impl FnOnce(&mut V, &S)) -> Arc<V> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // It is taken out, so that a panic leaves nothing half mended.
        let (old, mut value) = kept.take().unwrap_or_default();
        if old != sources {
            mend(Arc::make_mut(&mut value), &old);
        }
        *kept = Some((sources, value.clone()));
        value
    }
}
