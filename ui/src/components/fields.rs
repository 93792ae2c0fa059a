//! Form fields. Each knows its name in the request, and shows the server's complaint about that name.

use campuscore_shared::{
    ErrorCode,
    desktop::{PickFile, PickedFile},
};

use crate::{bridge::call_desktop, prelude::*};

/// The last failure of the enclosing form, and the fields that it has.
#[derive(Clone, Copy)]
pub struct FormErrors {
    pub problem: RwSignal<Option<Problem>>,
    names: RwSignal<Vec<&'static str>>,
}

impl FormErrors {
    pub fn provide() -> Self {
        let errors = Self { problem: RwSignal::new(None), names: RwSignal::new(Vec::new()) };
        provide_context(errors);
        errors
    }

    /// The failure, unless a field already shows it.
    pub fn not_shown_by_field(self) -> Option<Problem> {
        let claimed = |field: &str| self.names.read().contains(&field);
        let problem = self.problem.get()?;
        let is_shown_at_field = problem.more.errors.is_empty() && problem.more.field.as_deref().is_some_and(claimed);
        (!is_shown_at_field).then_some(problem)
    }

    fn claim(self, name: &'static str) -> Signal<Option<String>> {
        self.names.update(|names| names.push(name));
        on_cleanup(move || _ = self.names.try_update(|names| names.retain(|other| *other != name)));
        Signal::derive(move || {
            let problem = self.problem.get().filter(|problem| problem.more.field.as_deref() == Some(name))?;
            problem.more.errors.is_empty().then_some(problem.detail)
        })
    }
}

/// What ties a control to its label, hint and fault.
pub struct Labelling {
    pub id: String,
    fault: Signal<Option<String>>,
}

impl Labelling {
    pub fn new(name: &'static str) -> Self {
        let errors = use_context::<FormErrors>().filter(|_| !name.is_empty());
        Self { id: unique_id(), fault: errors.map(|errors| errors.claim(name)).unwrap_or_default() }
    }

    pub fn note_id(&self) -> String {
        format!("{}-note", self.id)
    }

    pub fn invalid(&self) -> Signal<Option<&'static str>> {
        let fault = self.fault;
        Signal::derive(move || fault.get().map(|_| "true"))
    }

    pub fn note(&self, hint: &'static str) -> AnyView {
        let fault = self.fault;
        let note = move || match fault.get() {
            Some(fault) => view! { <p class="fault" role="alert">{fault}</p> }.into_any(),
            None => (!hint.is_empty()).then(|| view! { <p class="hint">{hint}</p> }).into_any(),
        };
        view! { <div class="note" id=self.note_id()>{note}</div> }.into_any()
    }

    pub fn wrap_control(&self, label: &'static str, hint: &'static str, control: AnyView) -> AnyView {
        view! { <div class="field"><label for=self.id.clone()>{label}</label>{control}{self.note(hint)}</div> }
            .into_any()
    }
}

#[component]
pub fn TextField(
    label: &'static str,
    name: &'static str,
    value: RwSignal<String>,
    #[prop(default = "text")] kind: &'static str,
    #[prop(optional)] hint: &'static str,
    #[prop(optional)] placeholder: &'static str,
    #[prop(optional)] optional: bool,
) -> impl IntoView {
    let labelling = Labelling::new(name);
    let input = view! {
        <input id=labelling.id.clone() type=kind placeholder=placeholder required=!optional spellcheck="false"
            autocomplete="off" aria-describedby=labelling.note_id() aria-invalid=labelling.invalid()
            prop:value=value on:input=move |event| value.set(event_target_value(&event)) />
    };
    labelling.wrap_control(label, hint, input.into_any())
}

/// Text of several lines.
#[component]
pub fn LinesField(
    label: &'static str,
    name: &'static str,
    value: RwSignal<String>,
    hint: &'static str,
    placeholder: &'static str,
) -> impl IntoView {
    let labelling = Labelling::new(name);
    let lines = view! {
        <textarea id=labelling.id.clone() rows="2" spellcheck="false" placeholder=placeholder
            aria-describedby=labelling.note_id() aria-invalid=labelling.invalid()
            prop:value=value on:input=move |event| value.set(event_target_value(&event)) />
    };
    labelling.wrap_control(label, hint, lines.into_any())
}

/// What was typed in a field for a whole number.
pub fn whole_number(value: RwSignal<String>, name: &str) -> Result<u32, Problem> {
    value
        .get()
        .trim()
        .parse()
        .map_err(|_| Problem::of(ErrorCode::InvalidNumber, "Enter a whole number.").in_field(name))
}

/// A name, and the slug or key that follows it until the user types one of their own.
#[component]
pub fn NameAndSlug(
    name: RwSignal<String>,
    slug: RwSignal<String>,
    #[prop(default = ("Slug", "slug"))] called: (&'static str, &'static str),
    #[prop(default = '-')] separator: char,
) -> impl IntoView {
    Effect::new(move |suggested: Option<String>| {
        let next = slug_of(&name.get(), separator);
        if slug.get_untracked() == suggested.unwrap_or_default() {
            slug.set(next.clone());
        }
        next
    });
    view! {
        <TextField label="Name" name="name" value=name />
        <TextField label=called.0 name=called.1 value=slug hint="Imports and the API use this. It cannot be changed later." />
    }
}

fn slug_of(name: &str, separator: char) -> String {
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(&separator.to_string()).to_ascii_lowercase()
}

fn options_of(options: Vec<Named>, value: RwSignal<String>) -> AnyView {
    let option = |Named { key, name }| {
        let own = key.clone();
        view! { <option value=key prop:selected=move || value.get() == own>{name}</option> }
    };
    options.into_iter().map(option).collect_view().into_any()
}

/// One of a few fixed options.
#[component]
pub fn SelectField(
    label: &'static str,
    name: &'static str,
    value: RwSignal<String>,
    options: Vec<Named>,
    #[prop(optional)] hint: &'static str,
) -> impl IntoView {
    let labelling = Labelling::new(name);
    let select = view! {
        <select id=labelling.id.clone() aria-describedby=labelling.note_id() aria-invalid=labelling.invalid()
            on:change=move |event| value.set(event_target_value(&event))>
            {options_of(options, value)}
        </select>
    };
    labelling.wrap_control(label, hint, select.into_any())
}

/// Narrows a list. `any` names the option that does not, whose value is empty.
#[component]
pub fn Filter(label: &'static str, any: &'static str, value: RwSignal<String>, options: Vec<Named>) -> impl IntoView {
    let options = [Named::new("", any)].into_iter().chain(options).collect();
    view! {
        <select class="filter" aria-label=label on:change=move |event| value.set(event_target_value(&event))>
            {options_of(options, value)}
        </select>
    }
}

/// The field's text, or `None` when it is blank.
pub fn filled(value: RwSignal<String>) -> Option<String> {
    Some(value.get().trim().to_owned()).filter(|text| !text.is_empty())
}

/// What is typed with commas or spaces between.
pub fn words_of(list: RwSignal<String>) -> Vec<String> {
    list.get().split([',', ' ']).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// `Some` only for a value that was edited, so that a patch leaves alone what someone else changed meanwhile.
pub fn edited<T: PartialEq>(now: T, before: &T) -> Option<T> {
    (now != *before).then_some(now)
}

#[component]
pub fn CheckField(
    label: &'static str,
    value: RwSignal<bool>,
    #[prop(optional)] name: &'static str,
    #[prop(optional)] hint: &'static str,
) -> impl IntoView {
    let labelling = Labelling::new(name);
    view! {
        <div class="field checked">
            <label class="check">
                <input type="checkbox" aria-describedby=labelling.note_id() prop:checked=value
                    on:change=move |event| value.set(event_target_checked(&event)) />
                {label}
            </label>
            {labelling.note(hint)}
        </div>
    }
}

/// A file chosen in the system's own dialog, or dropped on the window.
#[component]
pub fn FileField(
    label: &'static str,
    extensions: &'static [&'static str],
    file: RwSignal<Option<PickedFile>>,
    #[prop(default = "file")] name: &'static str,
    #[prop(optional)] hint: &'static str,
) -> impl IntoView {
    let App { toasts, files, .. } = App::get();
    let errors = use_context::<FormErrors>();
    files.accept("Drop the file", move |dropped| {
        // While a preview shows, the field is hidden, and what is confirmed must stay the file that was previewed.
        if document().query_selector(".fields[hidden] .file, [aria-busy=true] .file").ok().flatten().is_none() {
            errors.inspect(|errors| errors.problem.set(None));
            file.set(Some(dropped));
        }
    });
    let labelling = Labelling::new(name);
    let pick = move || {
        let extensions = extensions.iter().map(ToString::to_string).collect();
        spawn_local(async move {
            match call_desktop(PickFile { title: label.to_owned(), extensions }).await {
                Ok(Some(picked)) => _ = file.try_set(Some(picked)),
                Ok(None) => {}
                Err(problem) => toasts.warn(problem.detail),
            }
        });
    };
    let chosen = move || match file.get() {
        Some(picked) => {
            let clear = row_action(Glyph::Close, "Remove file".to_owned(), None, move || file.set(None));
            view! { {text(picked.name)}{clear} }.into_any()
        }
        None => muted("or drop one here"),
    };
    view! {
        <fieldset class="field">
            <legend>{label}</legend>
            <div class="file" class:hovering=files.hovering><Button label="Choose file…" icon=Glyph::Upload press=pick />{chosen}</div>
            {labelling.note(hint)}
        </fieldset>
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slug_keeps_the_words_of_a_name() {
        assert_eq!(slug_of("  St. Mary's  College (2) ", '-'), "st-mary-s-college-2");
    }
}
