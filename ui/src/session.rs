//! One connection: finds out who is signed in, and asks for a sign-in when nobody is.

use campuscore_shared::{ErrorCode, auth::Me, desktop, version};

use crate::{
    api::Api,
    bridge::call_desktop,
    frame::Frame,
    prelude::*,
    route::Route,
    shell,
    views::{
        account::Enrol,
        welcome::{ConnectionCard, SignInForm},
    },
};

#[component]
pub fn Session(connection: String) -> impl IntoView {
    let app = App::get();
    let api = Api::new(connection.clone());
    let connection = StoredValue::new(connection);
    let me = RwSignal::new(None::<Me>);
    let failure = RwSignal::new(None::<Problem>);
    let know = move |found: Me| {
        api.must_enrol.try_set(found.must_enrol);
        me.try_set(Some(found));
    };
    let identify = Callback::new(move |()| {
        if failure.with_untracked(Option::is_some) {
            failure.set(None);
        }
        spawn_local(async move {
            match api.call(GetMe {}).await {
                Ok(found) => know(found),
                Err(problem) if problem.is(ErrorCode::KeychainUnavailable) => {
                    failure.try_set(Some(problem));
                    api.signed_out.try_set(true);
                }
                Err(problem) => _ = failure.try_set(Some(problem)),
            }
        });
    });
    // Whoever brings an invitation is about to sign in as the person whom it is for.
    match app.invitation.read_value().as_ref().is_some_and(|(id, _)| *id == *connection.read_value()) {
        true => api.signed_out.set(true),
        false => identify.run(()),
    }
    Effect::watch(move || app.locks.get(), move |_, _, _| api.signed_out.set(true), false);
    shell::on_desktop_action(desktop::DesktopAction::Reload, move || api.reload());
    let mismatch = RwSignal::new(None);
    spawn_local(async move {
        let health = api.call(GetHealth {}).await;
        mismatch.try_set(health.ok().and_then(|health| version::advice(&health.version, "this console")));
    });
    let advice = move || {
        let advice = mismatch.get()?;
        Some(view! {
            <div class="banner question" role="status">
                <Icon icon=Glyph::Alert /><p class="grow">{advice}" Until then, some things may not work."</p>
            </div>
        })
    };
    let signed_in = Callback::new(move |found: Me| {
        app.toasts.leave_view();
        know(found);
        failure.set(None);
        api.signed_out.set(false);
        api.reload();
    });
    let form = move || {
        view! { <SignInForm connection=connection.get_value() failure=failure.get_untracked() signed_in /> }.into_any()
    };

    let enrolment = move || {
        view! {
            <h1>"Set up an authenticator"</h1>
            <p class="muted">"Admins need a second factor before anything else works."</p>
            <Enrol api done=identify leave=("Sign out", Callback::new(move |()| sign_out(app))) />
        }
        .into_any()
    };
    let must_enrol = Memo::new(move |_| api.must_enrol.get());
    let gate = move || match (api.signed_out.get(), failure.get()) {
        (true, _) => view! { <h1>"Sign in"</h1> {form()} }.into_any(),
        (false, Some(problem)) => view! { <Failed problem retry=identify /> <AllConnections /> }.into_any(),
        (false, None) if must_enrol.get() => enrolment(),
        (false, None) => view! { <Loading /> <AllConnections /> }.into_any(),
    };
    let name = move || app.connection().map(|connection| connection.name);
    let identity = move || {
        let me = me.get().filter(|_| !must_enrol.get())?;
        Some((me.email, me.tenant.map(|tenant| tenant.key).or(app.route.get().tenant)))
    };
    keyed(identity, move |identity| {
        let (Some((_, tenant)), Some(me)) = (identity, me.get_untracked()) else {
            return view! { <ConnectionCard>{advice}{gate}</ConnectionCard> }.into_any();
        };
        // The frame stays mounted beneath this dialog, so that whatever was being typed is still there afterwards.
        let again = keyed(
            move || api.signed_out.get(),
            move |ended| {
                let dialog = || {
                    view! {
                        <Dialog title="Sign in again" locked=true opaque=true>
                            <div class="dialog-body">
                                <p class="muted">"Your sign-in to "<strong>{name()}</strong>" has ended. You will return to where you were."</p>
                                {form()}
                            </div>
                        </Dialog>
                    }
                };
                ended.then(dialog).into_any()
            },
        );
        view! { <Frame api me tenant notice=advice.into_any() /> {again} }.into_any()
    })
}

#[component]
pub fn AllConnections() -> impl IntoView {
    view! { <a class="back" href=Route::default().href()><Icon icon=Glyph::Back />"All connections"</a> }
}

pub fn sign_out(app: App) {
    let Some(connection) = app.here().connection else { return };
    spawn_local(async move {
        let outcome = call_desktop(desktop::SignOut { connection }).await;
        app.go(Route::default());
        match outcome {
            Ok(()) => app.toasts.tell("Signed out."),
            Err(problem) => app.toasts.warn(problem.detail),
        }
        app.refresh().await;
    });
}
