//! Whether people may sign in with a password.

use campuscore_shared::identity::{SignInPolicy, SignInSettings};

use crate::prelude::*;

pub fn draw() -> AnyView {
    loaded(Workspace::get().api.watch(|| GetSignInPolicy {}), card)
}

fn card(policy: SignInPolicy) -> AnyView {
    let state = match &policy.break_glass_admin {
        Some(admin) => {
            format!("Passwords are off. Only {} keeps one, for when your identity provider is down.", admin.name)
        }
        None => "People can sign in with a password, as well as through your identity provider.".to_owned(),
    };
    view! {
        <div class="config">
            <section class="card">
                <h2>"Passwords"</h2>
                <p class="muted">{state}</p>
                <Button label="Change" press=form_opener(&policy, form) />
            </section>
        </div>
    }
    .into_any()
}

fn form(SignInPolicy { passwords, break_glass_admin, etag }: SignInPolicy) -> AnyView {
    let (passwords, admin) = (RwSignal::new(passwords), RwSignal::new(Vec::from_iter(break_glass_admin)));
    let rights = Rights { etag, ..Rights::default() };
    let write = move || {
        let break_glass_admin = (!passwords.get()).then(|| required(admin, "break_glass_admin")).transpose()?;
        let body = SignInSettings { passwords: passwords.get(), break_glass_admin };
        Ok(Write::new(PutSignInPolicy { body }, "Saved who may use a password.").if_unchanged(&rights))
    };
    let picker = move || {
        view! {
            <Picker label="Break-glass admin" name="break_glass_admin" among=PickerList::People chosen=admin
                hint="A permanent admin of all campuses, who has a password and keeps it." />
        }
    };
    view! {
        <WriteForm title="Passwords" write>
            <CheckField label="People may sign in with a password" value=passwords />
            {move || (!passwords.get()).then(picker)}
        </WriteForm>
    }
    .into_any()
}
