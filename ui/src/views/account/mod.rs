//! The caller's own password, authenticator and sign-ins.

mod enrolment;

use campuscore_shared::{
    ErrorCode, Secret,
    account::{Account, OwnSignIn, PasswordChange, SecondFactor, SignInMethod},
    auth::MIN_PASSWORD_CHARS,
};

use self::enrolment::RecoveryList;
pub use self::enrolment::{Enrol, code_field};
use crate::prelude::*;

pub fn page() -> AnyView {
    let account = Workspace::get().api.watch(|| GetAccount {});
    let columns = vec![
        Column::new("Sign-in").wide(),
        Column::new("Address"),
        Column::new("Began").time(),
        Column::new("Ends").time().hidden_when_narrow(),
        Column::ACTIONS,
    ];
    view! {
        <Page title="Account" about="How you sign in, and where you are signed in now.">
            {loaded(account, credentials)}
            <Table noun=("sign-in", "sign-ins") columns source=RowSource::new(|list| ListMySignIns { list }, row)
                icon=Glyph::Key empty="You are not signed in anywhere." />
        </Page>
    }
    .into_any()
}

fn credentials(Account { has_password, enrolled_at, recovery_codes_left }: Account) -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let line = |name: &str, state: AnyView, label: &'static str, refusal: Option<&str>, form: fn() -> AnyView| {
        view! {
            <li>
                <div class="grow"><p>{strong(name)}</p><p class="hint">{state}</p></div>
                <Button label refusal=refusal.map(str::to_owned) press=move || dialogs.open(form) />
            </li>
        }
    };
    let no_password = (!has_password).then_some("You sign in through your institution, and have no password here.");
    let password = no_password.unwrap_or("Changing it ends your other sign-ins.").into_any();
    let (authenticator, verb) = match enrolled_at {
        Some(time) => (("Asked for at every sign-in, since ", local_time(time)).into_any(), "Replace authenticator"),
        None => ("Not set up. With one, a stolen password is not enough.".into_any(), "Set up authenticator"),
    };
    let no_codes = enrolled_at.is_none().then_some("They come with an authenticator.");
    let left = format!(
        "{} left. Each signs you in once without your phone.",
        count_of(recovery_codes_left.into(), "code", "codes")
    );
    view! {
        <ul class="held credentials">
            {line("Password", password, "Change password", no_password, change_password)}
            {line("Authenticator app", authenticator, verb, None, enrol)}
            {line("Recovery codes", no_codes.map_or(left, str::to_owned).into_any(), "Replace codes", no_codes, replace_codes)}
        </ul>
    }
    .into_any()
}

fn row(OwnSignIn { id, method, address, created_at, expires_at, is_current }: OwnSignIn) -> Row {
    let method = match method {
        SignInMethod::Password => "With a password",
        SignInMethod::Invitation => "With an invitation",
        SignInMethod::Sso => "Through your institution",
    };
    let name = address
        .as_ref()
        .map_or_else(|| "the other sign-in".to_owned(), |address| format!("the sign-in from {address}"));
    let ending =
        Write::new(EndMySignIn { id }, "The sign-in has ended.").destructive("Whoever uses it must sign in again.");
    Row::new(vec![
        (strong(method), is_current.then(|| badge(Tone::Good, "This one"))).into_any(),
        address.map_or_else(|| muted("Unknown"), mono),
        local_time(created_at),
        local_time(expires_at),
        (!is_current).then(|| ending.row_action("End", &name, None)).into_any(),
    ])
}

/// A password that is being chosen, and so is typed twice.
#[derive(Clone, Copy, Default)]
pub struct NewPassword {
    typed: RwSignal<String>,
    repeated: RwSignal<String>,
}

impl NewPassword {
    pub fn chosen(self) -> Result<Secret, Problem> {
        let differ = || {
            Problem::of(ErrorCode::PasswordsDiffer, "The two passwords differ. Type them again.").in_field("repeated")
        };
        (self.typed.get() == self.repeated.get()).then(|| Secret::new(self.typed.get())).ok_or_else(differ)
    }

    pub fn fields(self) -> AnyView {
        view! {
            <TextField label="New password" name="password" kind="password" value=self.typed />
            <TextField label="Repeat password" name="repeated" kind="password" value=self.repeated />
            <p class="hint">{format!("Use at least {MIN_PASSWORD_CHARS} characters.")}</p>
        }
        .into_any()
    }
}

fn change_password() -> AnyView {
    let (current, new) = (RwSignal::new(String::new()), NewPassword::default());
    let write = move || {
        let body = PasswordChange { current_password: Secret::new(current.get()), password: new.chosen()? };
        Ok(Write::new(ChangePassword { body }, "Password changed. Your other sign-ins have ended.").unpreviewed())
    };
    view! {
        <WriteForm title="Change password" write>
            <TextField label="Current password" name="current_password" kind="password" value=current />
            {new.fields()}
        </WriteForm>
    }
    .into_any()
}

fn enrol() -> AnyView {
    let (api, closer) = (Workspace::get().api, DialogCloser::get());
    view! {
        <Dialog title="Set up an authenticator">
            <div class="dialog-body">
                <Enrol api done=move || closer.close() leave=("Cancel", Callback::new(move |()| closer.close())) />
            </div>
        </Dialog>
    }
    .into_any()
}

fn replace_codes() -> AnyView {
    let (dialogs, code) = (Workspace::get().dialogs, RwSignal::new(String::new()));
    let show = move |codes: Vec<Secret>| {
        let closer = DialogCloser::get();
        view! {
            <Dialog title="New recovery codes">
                <div class="dialog-body"><RecoveryList codes done=move || closer.close() /></div>
            </Dialog>
        }
        .into_any()
    };
    let write = move || {
        let replace = ReplaceRecoveryCodes { body: SecondFactor { code: Secret::new(code.get()) } };
        let write = Write::then(replace, "Your old recovery codes no longer work.", move |new| {
            dialogs.open(move || show(new.recovery_codes.clone()));
        });
        Ok(write.unpreviewed())
    };
    view! {
        <WriteForm title="Replace recovery codes" verb="Replace" write>
            <TextField label="Code" name="code" value=code hint="From your authenticator app, or a recovery code." />
        </WriteForm>
    }
    .into_any()
}
