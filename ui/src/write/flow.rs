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

/// A dry run that waits for the user to confirm it.
#[derive(Clone)]
pub struct Preview {
    pub write: Write,
    pub impact: Impact,
    pub answer: String,
    /// The impact differs from the one that the user confirmed.
    pub impact_changed: bool,
    /// Everything is already as the write would make it.
    pub changes_nothing: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Idle,
    Checking,
    Saving,
}

#[derive(Clone, Copy)]
pub struct WriteFlow {
    workspace: Workspace,
    closer: DialogCloser,
    pub errors: FormErrors,
    pub activity: RwSignal<Activity>,
    pub preview: RwSignal<Option<Preview>>,
    /// The object's version after someone else's change, once the user has been told of that change.
    accepted_etag: StoredValue<Option<String>>,
}

pub fn dry_run(write: &Write, options: WriteOptions) -> Request {
    write.request.clone().with_options(&WriteOptions { dry_run: Some(true), ..options })
}

impl WriteFlow {
    pub fn start() -> Self {
        Self {
            workspace: Workspace::get(),
            closer: DialogCloser::get(),
            errors: FormErrors::provide(),
            activity: RwSignal::new(Activity::Idle),
            preview: RwSignal::new(None),
            accepted_etag: StoredValue::new(None),
        }
    }

    /// Saves what has been previewed, or else begins with what `write` gives.
    pub fn advance(self, write: Callback<(), Result<Write, Problem>>) {
        if self.activity.get_untracked() != Activity::Idle {
            return;
        }
        self.errors.problem.set(None);
        if let Some(Preview { write, impact, changes_nothing, .. }) = self.preview.get_untracked() {
            if changes_nothing {
                return self.closer.close();
            }
            self.activity.set(Activity::Saving);
            return spawn_local(async move { self.finish(self.save(write, Some(impact.digest)).await) });
        }
        match untrack(|| write.run(())) {
            Ok(mut write) => {
                write.request.if_match = self.accepted_etag.get_value().or(write.request.if_match);
                self.activity.set(Activity::Checking);
                spawn_local(async move { self.finish(self.check(write).await) });
            }
            Err(problem) => self.errors.problem.set(Some(problem)),
        }
    }

    /// Previews the pending write again, now taking away the roles that it leaves unmapped.
    pub fn revoke_now(self) {
        let (Some(Preview { write, .. }), Activity::Idle) =
            (self.preview.get_untracked(), self.activity.get_untracked())
        else {
            return;
        };
        let write = write.with_options(&WriteOptions { revoke_now: Some(true), ..WriteOptions::default() });
        self.activity.set(Activity::Checking);
        // It was pinned at its first preview, and is confirmed even if this one shows nothing.
        let warning =
            write.warning.clone().or(Some("The roles that this no longer gives are taken away now.".to_owned()));
        spawn_local(async move { self.finish(self.check(Write { pin: None, warning, ..write }).await) });
    }

    async fn check(self, mut write: Write) -> Result<(), Problem> {
        if !write.previewed {
            return self.save(write, None).await;
        }
        let answer = self.workspace.api.send(dry_run(&write, WriteOptions::default()), write.upload).await?;
        let Outcome { impact, changed, .. } = parse(&answer)?;
        if let Some(pin) = &write.pin {
            pin(&mut write.request, &answer)?;
        }
        let has_impact = moves_access(&impact) || !impact.notes.is_empty();
        if !changed || has_impact || write.warning.is_some() || write.summary.is_some() {
            self.preview.try_set(Some(Preview {
                changes_nothing: !changed && !write.is_a_run,
                write,
                impact,
                answer,
                impact_changed: false,
            }));
            return Ok(());
        }
        self.save(write, Some(impact.digest)).await
    }

    async fn save(self, write: Write, expect_impact: Option<String>) -> Result<(), Problem> {
        // The signal goes with its dialog, which may have been cancelled during the dry run.
        let is_cancelled = self.activity.try_set(Activity::Saving).is_some();
        if is_cancelled {
            return Ok(());
        }
        let Workspace { api, app, .. } = self.workspace;
        let request = write.request.clone().with_options(&WriteOptions { expect_impact, ..WriteOptions::default() });
        let answer = match api.send(request, write.upload).await {
            Err(problem) if problem.is(ErrorCode::ImpactChanged) => {
                let answer = api.send(dry_run(&write, WriteOptions::default()), write.upload).await?;
                let Outcome { impact, changed, .. } = parse(&answer)?;
                self.preview.try_set(Some(Preview {
                    changes_nothing: !changed && !write.is_a_run,
                    write,
                    impact,
                    answer,
                    impact_changed: true,
                }));
                return Ok(());
            }
            answer => answer?,
        };
        let Outcome { changed, event, undoable, .. } = parse(&answer)?;
        api.forget();
        let is_dialog_open = self.activity.try_set(Activity::Idle).is_none();
        if is_dialog_open {
            self.closer.close();
            write.then.map(|then| then(&answer)).transpose()?;
        }
        // The toast comes last, since it belongs to the view that `then` may have led to.
        match event.filter(|_| undoable) {
            _ if !self.workspace.is_open() => {}
            Some(seq) => {
                let (mut undo, workspace) = (Write::undo(seq, &write.success_message), self.workspace);
                undo.request.tenant.clone_from(&write.request.tenant);
                let press = undo.press_handler(workspace, "Undo this change?".to_owned(), "Undo");
                app.toasts.offer_undo(write.success_message.clone(), press);
            }
            None => app.toasts.tell(if changed { &write.success_message } else { "Nothing needed changing." }),
        }
        self.workspace.refresh();
        Ok(())
    }

    fn finish(self, outcome: Result<(), Problem>) {
        self.activity.try_set(Activity::Idle);
        let Err(problem) = outcome else { return };
        if problem.is(ErrorCode::Stale) {
            self.accepted_etag.try_set_value(problem.more.etag.clone());
            self.workspace.api.reload();
        }
        if !problem.is_transient() && !problem.is(ErrorCode::SignedOut) {
            self.preview.try_set(None);
        }
        self.errors.problem.try_set(Some(problem));
    }
}
