//! A date that is typed, in any spelling that a file or `campusctl` takes.

use campuscore_shared::{
    ErrorCode,
    time::{TimeZone, WrittenTime},
};

use super::zones::InstitutionZone;
use crate::prelude::*;

/// The text of a [`DateField`], and what it means.
#[derive(Clone, Copy)]
pub struct TypedDate {
    workspace: Workspace,
    /// The field's name in the request.
    name: &'static str,
    pub text: RwSignal<String>,
}

impl TypedDate {
    pub fn new(name: &'static str, text: impl Into<String>) -> Self {
        Self { workspace: Workspace::get(), name, text: RwSignal::new(text.into()) }
    }

    /// The first instant of the day.
    pub fn start(self) -> Result<Timestamp, Problem> {
        self.read(WrittenTime::as_start)
    }

    /// The last instant of the day.
    pub fn expiry(self) -> Result<Timestamp, Problem> {
        self.read(WrittenTime::as_expiry)
    }

    /// The first instant after the day.
    pub fn end_of_period(self) -> Result<Timestamp, Problem> {
        self.read(WrittenTime::as_end_of_period)
    }

    fn written(self) -> Result<WrittenTime, Problem> {
        let text =
            filled(self.text).ok_or_else(|| Problem::of(ErrorCode::Required, "Type a day, such as 3 May 2027."))?;
        text.parse().map_err(|why| Problem::of(ErrorCode::InvalidDate, format!("“{text}” {why}")))
    }

    fn read(self, meaning: fn(WrittenTime, &InstitutionZone) -> Timestamp) -> Result<Timestamp, Problem> {
        let read = self.written().and_then(|written| match written {
            WrittenTime::Instant(time) => Ok(time),
            _ => Ok(meaning(written, &InstitutionZone::of(self.workspace)?)),
        });
        read.map_err(|problem| problem.in_field(self.name))
    }

    /// What has been typed, as it will be understood.
    fn understood(self) -> Option<String> {
        let zone = InstitutionZone::of(self.workspace).ok()?;
        let words = match self.written().ok()? {
            WrittenTime::Date(midnight) => midnight.day(),
            written => zone.reading_at(written.as_start(&zone)).minute(),
        };
        Some(format!("{words} ({})", zone.name))
    }
}

#[component]
pub fn DateField(label: &'static str, date: TypedDate, #[prop(optional)] hint: &'static str) -> impl IntoView {
    let labelling = Labelling::new(date.name);
    let control = view! {
        <div class="date">
            <input id=labelling.id.clone() required placeholder="3 May 2027" spellcheck="false" autocomplete="off"
                aria-describedby=labelling.note_id() aria-invalid=labelling.invalid()
                prop:value=date.text on:input=move |event| date.text.set(event_target_value(&event)) />
            <span class="hint" role="status">{move || date.understood()}</span>
        </div>
    };
    labelling.wrap_control(label, hint, control.into_any())
}
