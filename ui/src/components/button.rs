//! Buttons and switches. One that is unavailable stays focusable, and says why on hover and when pressed.

use crate::prelude::*;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum ButtonLook {
    #[default]
    Plain,
    Primary,
    /// The icon alone; the label becomes its name and its tooltip.
    Icon,
}

fn press_unless_refused(refusal: Option<String>, press: Callback<()>) -> impl Fn(leptos::ev::MouseEvent) {
    let toasts = App::get().toasts;
    move |event| {
        event.stop_propagation();
        match &refusal {
            Some(reason) => toasts.warn(reason.clone()),
            None => press.run(()),
        }
    }
}

#[component]
pub fn Button(
    #[prop(into)] label: String,
    #[prop(into)] press: Callback<()>,
    #[prop(optional)] icon: Option<Glyph>,
    #[prop(optional)] look: ButtonLook,
    /// Why it is unavailable.
    #[prop(optional_no_strip)]
    refusal: Option<String>,
) -> impl IntoView {
    // In an audit file, what is refused could never be available.
    if refusal.is_some() && use_context::<Workspace>().is_some_and(Workspace::in_file) {
        return None;
    }
    let class = match look {
        ButtonLook::Plain => "button",
        ButtonLook::Primary => "button primary",
        ButtonLook::Icon => "button icon-only",
    };
    let name = (look == ButtonLook::Icon).then(|| label.clone());
    let title = refusal.clone().or(name.clone());
    let unavailable = refusal.is_some().then_some("true");
    Some(view! {
        <button type="button" class=class aria-label=name title=title aria-disabled=unavailable
            on:click=press_unless_refused(refusal, press)>
            {icon.map(|icon| view! { <Icon icon /> })}
            {(look != ButtonLook::Icon).then_some(label)}
        </button>
    })
}

/// An icon button in a row. `label` names the object too: "Delete Advisor".
pub fn row_action(
    icon: Glyph,
    label: String,
    refusal: Option<String>,
    press: impl Fn() + Send + Sync + 'static,
) -> AnyView {
    icon_button(icon, label, refusal, Callback::new(move |()| press()))
}

fn icon_button(icon: Glyph, label: String, refusal: Option<String>, press: Callback<()>) -> AnyView {
    view! { <Button look=ButtonLook::Icon icon label refusal press /> }.into_any()
}

/// Shows what the server holds: it moves only once the change has been saved.
#[component]
pub fn Switch(label: String, on: bool, refusal: Option<String>, #[prop(into)] press: Callback<()>) -> impl IntoView {
    let unavailable = refusal.is_some().then_some("true");
    let title = refusal.clone();
    view! {
        <button type="button" class="switch" role="switch" aria-label=label aria-checked=on.to_string() title=title
            aria-disabled=unavailable on:click=press_unless_refused(refusal, press)></button>
    }
}
