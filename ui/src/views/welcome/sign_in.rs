//! Signing in, with a password or an invitation code.

use campuscore_shared::{
    Secret,
    auth::{Acceptance, Credentials, MIN_PASSWORD_CHARS, Me},
    desktop::{self, Proof},
    problem::code,
};

use super::Attempt;
use crate::{bridge::ask, prelude::*, session::AllConnections};

#[component]
pub fn SignInForm(connection: String, failure: Option<Problem>, signed_in: Callback<Me>) -> impl IntoView {
    let (app, attempt) = (App::get(), Attempt::new());
    let saved = untrack(|| app.connections()).into_iter().find(|saved| saved.id == connection);
    if let Some(persona) = saved.as_ref().and_then(|saved| saved.persona) {
        let again = view! { <Button label="Sign in" look=Look::Primary press=move || app.explore(persona) /> };
        return view! { {again}<AllConnections /> }.into_any();
    }
    attempt.faults.problem.set(failure.filter(|problem| problem.code == code::KEYCHAIN_UNAVAILABLE));
    let connection = StoredValue::new(connection);
    let email = RwSignal::new(saved.and_then(|saved| saved.email).unwrap_or_default());
    let [password, repeated, invitation, tenant] = [(); 4].map(|()| RwSignal::new(String::new()));
    let (invited, remember) = (RwSignal::new(false), RwSignal::new(true));
    let tenants = RwSignal::new(Vec::<Named>::new());

    let proof = move || {
        let secret = Secret::new(password.get());
        if !invited.get() {
            let email = email.get().trim().to_owned();
            return Ok(Proof::Password(Credentials { email, password: secret, tenant: filled(tenant) }));
        }
        if repeated.get() != password.get() {
            return Err(Problem::invalid("passwords_differ", "The two passwords differ.").in_field("repeated"));
        }
        Ok(Proof::Invitation(Acceptance { invitation: Secret::new(invitation.get().trim()), password: secret }))
    };
    let sign_in = move || {
        let (proof, connection, remember) = (proof(), connection.get_value(), remember.get());
        attempt.run(async move {
            let outcome = ask(desktop::SignIn { connection, proof: proof?, remember }).await;
            let me = outcome.inspect_err(|problem| {
                if let Some(first) = problem.more.choices.first() {
                    tenant.try_set(first.key.clone());
                    tenants.try_set(problem.more.choices.clone());
                }
            })?;
            app.refresh().await;
            signed_in.try_run(me);
            Ok(())
        });
    };
    // The choice of tenants belongs to the email that was tried.
    Effect::new(move || {
        email.track();
        tenant.set(String::new());
        tenants.set(Vec::new());
    });

    let fields = keyed(
        move || invited.get(),
        move |invited| match invited {
            false => view! {
                <TextField label="Email" name="email" value=email />
                <TextField label="Password" name="password" kind="password" value=password />
                {keyed(move || tenants.get(), move |options| {
                    let any = !options.is_empty();
                    any.then(|| view! { <SelectField label="Institution" name="" value=tenant options /> }).into_any()
                })}
            }
            .into_any(),
            true => view! {
                <TextField label="Invitation code" name="invitation" value=invitation />
                <TextField label="New password" name="password" kind="password" value=password />
                <TextField label="Repeat password" name="repeated" kind="password" value=repeated />
                <p class="hint">{format!("Use at least {MIN_PASSWORD_CHARS} characters.")}</p>
            }
            .into_any(),
        },
    );
    let without_keychain = move || {
        attempt.faults.problem.get().filter(|problem| problem.code == code::KEYCHAIN_UNAVAILABLE)?;
        let press = move || {
            remember.set(false);
            if password.read().is_empty() { attempt.faults.problem.set(None) } else { sign_in() }
        };
        Some(view! { <Button label="Sign in for this run only" press /> })
    };
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        sign_in();
    };
    view! {
        <form class="fields" on:submit=submit>
            {attempt.failure()}
            {without_keychain}
            {fields}
            <CheckField label="Stay signed in" value=remember hint="Keeps your sign-in in this computer's keychain." />
            {attempt.submit_button("Sign in")}
            <div class="spread">
                <AllConnections />
                <button type="button" class="link" on:click=move |_| invited.set(!invited.get())>
                    {move || if invited.get() { "Use a password" } else { "Use an invitation code" }}
                </button>
            </div>
        </form>
    }
    .into_any()
}
