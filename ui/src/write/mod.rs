//! The one way in which the console changes anything: a dry run, a confirmation when there is something to confirm,
//! then a save that holds only if the object and the impact are still as they were shown.

mod failure;
mod flow;
mod form;
mod impact;

use std::sync::Arc;

use campuscore_shared::{
    ErrorCode, Saved,
    desktop::PickedFile,
    endpoint::{Request, Upload},
    impact::WriteOptions,
};
use serde::{Serialize, de::DeserializeOwned};

pub use self::{failure::failure, form::WriteForm};
use crate::{bridge::parse, prelude::*};

/// Something made from the JSON text of a write's answer.
type FromAnswer<T> = Arc<dyn Fn(&str) -> Result<T, Problem> + Send + Sync>;

/// Amends a request from the JSON text of its dry run's answer.
type PinToPreview = Arc<dyn Fn(&mut Request, &str) -> Result<(), Problem> + Send + Sync>;

#[derive(Clone)]
pub struct Write {
    request: Request,
    upload: Option<u32>,
    /// Shown in a toast.
    success_message: String,
    warning: Option<String>,
    previewed: bool,
    is_a_run: bool,
    summary: Option<FromAnswer<AnyView>>,
    then: Option<FromAnswer<()>>,
    pin: Option<PinToPreview>,
}

impl Write {
    pub fn new(endpoint: impl Endpoint, success_message: impl Into<String>) -> Self {
        Self::of(endpoint.into_request(), success_message)
    }

    /// Reverses the whole write that the event `seq` belongs to. `what` says what that write did.
    pub fn undo(seq: u64, what: &str) -> Self {
        Self::new(UndoEvent { seq: seq.to_string() }, "Undone.").destructive(format!(
            "This reverses “{}”, with all that was saved in the same step. The log keeps both changes.",
            what.trim_end_matches('.')
        ))
    }

    /// For a request that the server drew up, such as the fix of a finding.
    pub fn of(request: Request, success_message: impl Into<String>) -> Self {
        Self {
            request,
            upload: None,
            success_message: success_message.into(),
            warning: None,
            previewed: true,
            is_a_run: false,
            summary: None,
            then: None,
            pin: None,
        }
    }

    /// Sends a file that the user picked. What the dry run says of it is always shown first.
    pub fn upload<T: DeserializeOwned + 'static, E: Endpoint<Body = Upload, Reply = Saved<T>>>(
        endpoint: E,
        file: Option<PickedFile>,
        summary: fn(T) -> AnyView,
        success_message: &str,
    ) -> Result<Self, Problem> {
        let file = file.ok_or_else(|| Problem::of(ErrorCode::Required, "Choose a file first.").in_field("file"))?;
        Ok(Self { upload: Some(file.handle), ..Self::new(endpoint, success_message) }.summarised(summary))
    }

    /// Goes on, once saved, with what the server answered.
    pub fn then<T: DeserializeOwned, E: Endpoint<Reply = Saved<T>>>(
        endpoint: E,
        success_message: impl Into<String>,
        then: impl Fn(T) + Send + Sync + 'static,
    ) -> Self {
        Self { then: Some(Arc::new(move |answer| parse(answer).map(&then))), ..Self::new(endpoint, success_message) }
    }

    /// Holds only while the object is as it was when these rights were read.
    pub fn if_unchanged(mut self, rights: &Rights) -> Self {
        self.request.if_match = Some(rights.etag.clone()).filter(|etag| !etag.is_empty());
        self
    }

    /// Holds only while the dry run's answer does: `query` draws from it the parameters that tell the server so.
    pub fn pinned_to_preview<T: DeserializeOwned + 'static, Q: Serialize + 'static>(self, query: fn(T) -> Q) -> Self {
        let pin: PinToPreview =
            Arc::new(move |request, answer| parse(answer).map(|value| request.add_query(&query(value))));
        Self { pin: Some(pin), ..self }
    }

    /// Adds answers to the questions that a preview can raise.
    pub fn with_options(mut self, options: &WriteOptions) -> Self {
        self.request.add_query(options);
        self
    }

    /// For a superuser, who may act on a tenant without having opened it.
    pub fn in_tenant(mut self, tenant: &str) -> Self {
        self.request.tenant = Some(tenant.to_owned());
        self
    }

    /// Always asks first. `effect` names the object and what happens to it.
    pub fn destructive(self, effect: impl Into<String>) -> Self {
        Self { warning: Some(effect.into()), ..self }
    }

    /// For the run of a source, which is worth saving even if it changes nobody: the source has then been heard.
    pub fn of_a_source(self) -> Self {
        Self { is_a_run: true, ..self }
    }

    /// Always shows first what the dry run answers.
    pub fn summarised<T: DeserializeOwned + 'static>(self, summary: fn(T) -> AnyView) -> Self {
        Self { summary: Some(Arc::new(move |answer| parse(answer).map(summary))), ..self }
    }

    /// Skips the dry run, for a write whose every attempt counts.
    pub fn unpreviewed(self) -> Self {
        Self { previewed: false, ..self }
    }

    /// What a control does to run a write that needs no form, such as a switch or a deletion.
    pub fn press_handler(
        self,
        workspace: Workspace,
        title: String,
        verb: &'static str,
    ) -> impl Fn() + Send + Sync + use<> {
        let draw = move |(write, title): (Self, String)| {
            view! { <WriteForm title verb write=move || Ok(write.clone()) /> }.into_any()
        };
        workspace.dialogs.opener((self, title), draw)
    }

    /// A worded button that runs this write.
    pub fn button(self, verb: &'static str, title: String, refusal: Option<String>) -> AnyView {
        view! { <Button label=verb refusal press=self.press_handler(Workspace::get(), title, verb) /> }.into_any()
    }

    /// An item of an object's menu that runs this write.
    pub fn menu_item(self, verb: &'static str, title: String, refusal: Option<String>) -> MenuItem {
        MenuItem::new(verb, refusal, self.press_handler(Workspace::get(), title, verb))
    }

    /// The button in a row that runs this destructive write: "Delete Advisor".
    pub fn row_action(self, verb: &'static str, object: &str, refusal: Option<String>) -> AnyView {
        let label = format!("{verb} {object}");
        let press = self.press_handler(Workspace::get(), format!("{label}?"), verb);
        row_action(Glyph::Trash, label, refusal, press)
    }
}
