//! The steps of a write, apart from how they look.

use campuscore_shared::{ErrorCode, Impact, endpoint::Request, impact::WriteOptions};
use serde::Deserialize;

use super::impact::moves_access;
use crate::{bridge::parse, prelude::*};

#[derive(Deserialize)]
pub struct Outcome {
    pub impact: Impact,
    changed: bool,
    event: Option<u64>,
    undoable: bool,
}

/// A dry run that awaits the user's word.
#[derive(Clone)]
pub struct Review {
    pub write: Write,
    pub impact: Impact,
    pub answer: String,
    /// The impact differs from the one that the user confirmed.
    pub moved: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Idle,
    Checking,
    Saving,
}

#[derive(Clone, Copy)]
pub struct Flow {
    workspace: Workspace,
    closer: Closer,
    pub faults: Faults,
    pub activity: RwSignal<Activity>,
    pub review: RwSignal<Option<Review>>,
    /// The object's version after someone else's change, once the user has been told of that change.
    accepted_etag: StoredValue<Option<String>>,
}

pub fn dry_run(write: &Write, options: WriteOptions) -> Request {
    write.request.clone().with_options(&WriteOptions { dry_run: Some(true), ..options })
}

impl Flow {
    pub fn start() -> Self {
        Self {
            workspace: Workspace::get(),
            closer: Closer::get(),
            faults: Faults::provide(),
            activity: RwSignal::new(Activity::Idle),
            review: RwSignal::new(None),
            accepted_etag: StoredValue::new(None),
        }
    }

    /// Saves what is under review, or else begins with what `write` gives.
    pub fn advance(self, write: Callback<(), Result<Write, Problem>>) {
        if self.activity.get_untracked() != Activity::Idle {
            return;
        }
        self.faults.problem.set(None);
        if let Some(Review { write, impact, .. }) = self.review.get_untracked() {
            self.activity.set(Activity::Saving);
            return spawn_local(async move { self.settle(self.save(write, Some(impact.digest)).await) });
        }
        match untrack(|| write.run(())) {
            Ok(mut write) => {
                write.request.if_match = self.accepted_etag.get_value().or(write.request.if_match);
                self.activity.set(Activity::Checking);
                spawn_local(async move { self.settle(self.check(write).await) });
            }
            Err(problem) => self.faults.problem.set(Some(problem)),
        }
    }

    /// Previews the write under review again, now taking away the roles that it leaves unmapped.
    pub fn revoke_now(self) {
        let (Some(Review { write, .. }), Activity::Idle) = (self.review.get_untracked(), self.activity.get_untracked())
        else {
            return;
        };
        let write = write.answering(&WriteOptions { revoke_now: Some(true), ..WriteOptions::default() });
        self.activity.set(Activity::Checking);
        // It was pinned at its first preview, and is confirmed even if this one shows nothing.
        let warning =
            write.warning.clone().or(Some("The roles that this no longer gives are taken away now.".to_owned()));
        spawn_local(async move { self.settle(self.check(Write { pin: None, warning, ..write }).await) });
    }

    async fn check(self, mut write: Write) -> Result<(), Problem> {
        if !write.previewed {
            return self.save(write, None).await;
        }
        let answer = self.workspace.api.send(dry_run(&write, WriteOptions::default()), write.upload).await?;
        let Outcome { impact, .. } = parse(&answer)?;
        if let Some(pin) = &write.pin {
            pin(&mut write.request, &answer)?;
        }
        let affects = moves_access(&impact) || !impact.notes.is_empty();
        if affects || write.warning.is_some() || write.summary.is_some() {
            self.review.try_set(Some(Review { write, impact, answer, moved: false }));
            return Ok(());
        }
        self.save(write, Some(impact.digest)).await
    }

    async fn save(self, write: Write, expect_impact: Option<String>) -> Result<(), Problem> {
        // The dialog was cancelled during the dry run.
        if self.activity.try_set(Activity::Saving).is_some() {
            return Ok(());
        }
        let Workspace { api, app, .. } = self.workspace;
        let request = write.request.clone().with_options(&WriteOptions { expect_impact, ..WriteOptions::default() });
        let answer = match api.send(request, write.upload).await {
            Err(problem) if problem.is(ErrorCode::ImpactChanged) => {
                let answer = api.send(dry_run(&write, WriteOptions::default()), write.upload).await?;
                let Outcome { impact, .. } = parse(&answer)?;
                self.review.try_set(Some(Review { write, impact, answer, moved: true }));
                return Ok(());
            }
            answer => answer?,
        };
        let Outcome { changed, event, undoable, .. } = parse(&answer)?;
        match event.filter(|_| undoable) {
            Some(seq) => {
                let (mut undo, workspace) = (Write::undo(seq, &write.done), self.workspace);
                undo.request.tenant.clone_from(&write.request.tenant);
                let press = undo.press(workspace, "Undo this change?".to_owned(), "Undo");
                app.toasts.offer_undo(write.done.clone(), press);
            }
            None => app.toasts.tell(if changed { &write.done } else { "Nothing needed changing." }),
        }
        if self.activity.try_set(Activity::Idle).is_none() {
            self.closer.close();
            write.then.map(|then| then(&answer)).transpose()?;
        }
        self.workspace.refresh();
        Ok(())
    }

    fn settle(self, outcome: Result<(), Problem>) {
        self.activity.try_set(Activity::Idle);
        let Err(problem) = outcome else { return };
        if problem.is(ErrorCode::Stale) {
            self.accepted_etag.try_set_value(problem.more.etag.clone());
            self.workspace.api.reload();
        }
        if !problem.is_transient() && !problem.is(ErrorCode::SignedOut) {
            self.review.try_set(None);
        }
        self.faults.problem.try_set(Some(problem));
    }
}
