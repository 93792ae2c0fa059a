//! Buttons that open a dialog.

use crate::prelude::*;

/// The main button of a screen, available to those who have the capability `needs`.
pub fn create_button(label: &'static str, needs: Action, form: fn() -> AnyView) -> AnyView {
    let workspace = Workspace::get();
    let press = move || workspace.dialogs.open(form);
    view! { <Button label icon=Glyph::Plus look=ButtonLook::Primary refusal=workspace.refusal(needs) press /> }
        .into_any()
}

/// Opens `form` on a copy of the object as it stands now, which is the version that the save will insist on.
pub fn form_opener<T: Clone + Send + Sync + 'static>(
    object: &T,
    form: fn(T) -> AnyView,
) -> impl Fn() + Send + Sync + use<T> {
    Workspace::get().dialogs.opener(object.clone(), form)
}

/// The form for an object that has nothing to edit but its name.
pub fn rename_form(name: String, write: Callback<String, Write>) -> AnyView {
    let (title, name) = (format!("Rename {name}"), RwSignal::new(name));
    view! {
        <WriteForm title write=move || Ok(write.run(name.get()))>
            <TextField label="Name" name="name" value=name />
        </WriteForm>
    }
    .into_any()
}
