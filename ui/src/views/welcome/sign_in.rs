//! Signing in, with a password, an invitation or the browser, and then any authenticator code.

use campuscore_shared::{
    ErrorCode, Secret,
    auth::{Acceptance, Credentials, Me},
    desktop::{self, Proof},
    sso::SsoProof,
};

use super::{invitation::code_for, sso::Providers};
use crate::{
    bridge::call_desktop,
    prelude::*,
    session::AllConnections,
    views::account::{NewPassword, code_field},
};

#[component]
pub fn SignInForm(connection: String, failure: Option<Problem>, signed_in: Callback<Me>) -> impl IntoView {
    let (app, submission) = (App::get(), FormSubmission::new());
    let saved = app.connection();
    if let Some(persona) = saved.as_ref().and_then(|saved| saved.persona) {
        let again = view! { <Button label="Sign in" look=ButtonLook::Primary press=move || app.explore(persona) /> };
        return view! { {again}<AllConnections /> }.into_any();
    }
    submission.errors.problem.set(failure.filter(|problem| problem.is(ErrorCode::KeychainUnavailable)));
    let brought = app.invitation.write_value().take().filter(|(id, _)| *id == connection).map(|(_, code)| code);
    let (connection, url) = (
        StoredValue::new(connection),
        StoredValue::new(saved.as_ref().map(|saved| saved.url.clone()).unwrap_or_default()),
    );
    let email = RwSignal::new(saved.and_then(|saved| saved.email).unwrap_or_default());
    let invitation = RwSignal::new(brought.as_ref().map(|code| code.expose().to_owned()).unwrap_or_default());
    let [password, tenant, digits] = [(); 3].map(|()| RwSignal::new(String::new()));
    let [invited, remember, waiting] = [brought.is_some(), true, false].map(RwSignal::new);
    let (tenants, new_password) = (RwSignal::new(Vec::<Named>::new()), NewPassword::default());
    // The proof that was last sent, and the one that the server took but wants a code with.
    let (last, wants_code) = (StoredValue::new(None::<Proof>), RwSignal::new(None::<Proof>));

    let typed = move || {
        Ok(match (wants_code.get(), invited.get()) {
            (Some(proof), _) => proof.with_code(Secret::new(digits.get())),
            (None, true) => {
                let invitation = code_for(&url.read_value(), &invitation.get())?;
                Proof::Invitation(Acceptance { invitation, password: new_password.chosen()?, code: None })
            }
            (None, false) => {
                let (email, password) = (email.get().trim().to_owned(), Secret::new(password.get()));
                Proof::Password(Credentials { email, password, tenant: filled(tenant), code: None })
            }
        })
    };
    let sign_in = move |proof: Result<Proof, Problem>| {
        let (connection, remember) = (connection.get_value(), remember.get_untracked());
        submission.run(async move {
            let proof = proof?;
            last.try_set_value(Some(proof.clone()));
            match call_desktop(desktop::SignIn { connection, proof: proof.clone(), remember }).await {
                Ok(me) => {
                    app.refresh().await;
                    signed_in.try_run(me);
                }
                Err(problem) if problem.is(ErrorCode::MfaRequired) => {
                    digits.try_set(String::new());
                    wants_code.try_set(Some(proof));
                }
                Err(problem) => {
                    if let Some(first) = problem.more.choices.first() {
                        tenant.try_set(first.key.clone());
                        tenants.try_set(problem.more.choices.clone());
                    }
                    if problem.status == 401 {
                        wants_code.try_set(None);
                    }
                    return Err(problem);
                }
            }
            Ok(())
        });
    };
    // The choice of tenants belongs to the email that was tried.
    Effect::new(move || {
        email.track();
        tenant.set(String::new());
        tenants.set(Vec::new());
    });

    let asks_code = Memo::new(move |_| wants_code.read().is_some());
    let fields = keyed(
        move || (asks_code.get(), invited.get()),
        move |step| match step {
            (true, _) => code_field(digits, "The six digits from your authenticator app, or a recovery code."),
            (false, false) => view! {
                <TextField label="Email" name="email" value=email />
                <TextField label="Password" name="password" kind="password" value=password />
                {keyed(move || tenants.get(), move |options| {
                    let any = !options.is_empty();
                    any.then(|| view! { <SelectField label="Institution" name="" value=tenant options /> }).into_any()
                })}
            }
            .into_any(),
            (false, true) => view! {
                <TextField label="Invitation" name="invitation" value=invitation />
                {new_password.fields()}
            }
            .into_any(),
        },
    );
    let without_keychain = move || {
        submission.errors.problem.get().filter(|problem| problem.is(ErrorCode::KeychainUnavailable))?;
        let press = move || {
            remember.set(false);
            last.get_value().map_or_else(|| submission.errors.problem.set(None), |proof| sign_in(Ok(proof)));
        };
        Some(view! { <Button label="Sign in for this run only" press /> })
    };
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        sign_in(typed());
    };
    let returned = Callback::new(move |proof: Result<SsoProof, Problem>| sign_in(proof.map(Proof::Sso)));
    let switch = move |_| {
        submission.errors.problem.set(None);
        if asks_code.get() { wants_code.set(None) } else { invited.set(!invited.get()) }
    };
    view! {
        {submission.failure()}
        {without_keychain}
        <div class="fields providers" hidden=move || asks_code.get() || invited.get()>
            <Providers connection=connection.get_value() waiting returned />
        </div>
        <form class="fields" on:submit=submit hidden=waiting>
            {fields}
            <CheckField label="Stay signed in" value=remember hint="Keeps your sign-in in this computer's keychain." />
            {submission.submit_button("Sign in")}
            <div class="spread">
                <AllConnections />
                <button type="button" class="link" on:click=switch>
                    {move || match (asks_code.get(), invited.get()) {
                        (true, _) => "Start again",
                        (false, true) => "Use a password",
                        (false, false) => "Use an invitation",
                    }}
                </button>
            </div>
        </form>
    }
    .into_any()
}
