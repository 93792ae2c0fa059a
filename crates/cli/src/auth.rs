//! Signing in and out.

use std::io::{self, IsTerminal};

use campuscore_client::{Connections, SavedConnection, SignIns, normal_url};
use campuscore_shared::{
    ErrorCode, Nothing, Problem, Secret, api,
    auth::{Acceptance, Credentials, Me},
    desktop::Proof,
    invitations::PastedInvitation,
};
use clap::Args;

use crate::{
    Outcome,
    options::Options,
    output::{self, Lines, yes_no},
    server::{Server, no_connection, saved_connection, token_from_environment},
};

#[derive(Args)]
#[command(
    after_help = "The password is asked for, and then any authenticator code. In a script, send them to standard \
                        input, one a line, after any invitation."
)]
pub struct Login {
    /// Who signs in [default: who last did]
    #[arg(long)]
    email: Option<String>,
    /// Set a password with an invitation, which is asked for. One that names its server needs no --url
    #[arg(long, conflicts_with = "email")]
    invitation: bool,
    /// Sign in through this identity provider, in the browser
    #[arg(long, value_name = "PROVIDER", conflicts_with_all = ["email", "invitation"])]
    sso: Option<String>,
    /// Print the token and save nothing, for a computer without a keychain
    #[arg(long)]
    print_token: bool,
}

impl Login {
    pub async fn run(self, options: &Options) -> Outcome {
        if options.dry_run {
            return Err(no_dry_run());
        }
        let sign_ins = SignIns::new(Connections::of_user()?);
        let invitation = self.invitation.then(ask_invitation).transpose()?;
        let url = options.url.clone().or_else(|| invitation.as_ref()?.url.clone());
        let (connection, is_new) = target(&options.at(url), &sign_ins)?;
        let client = connection.client()?;
        let code = invitation.map(|invitation| client.own_code(invitation)).transpose()?;
        // Nobody should type a password for a server that is not there.
        let health = client.call(api::GetHealth {}).await?;
        let proof = match (code, self.sso.clone()) {
            (Some(code), _) => {
                // A script that asks for JSON reads standard error as problem documents.
                if !options.json || io::stdin().is_terminal() {
                    output::warn(Lines::of(format!(
                        "Setting a password at {} ({}).",
                        connection.url, health.deployment
                    )));
                }
                acceptance(code)?
            }
            (None, Some(provider)) => Proof::Sso(client.sign_in_in_browser(options.tenant(), provider).await?),
            (None, None) => self.credentials(options, &connection)?,
        };
        if self.print_token {
            let signed_in = with_code(proof, |proof| client.prove(proof)).await?;
            return output::print(options, &signed_in, |signed_in| Lines::of(signed_in.token.expose()));
        }
        let id = sign_ins.save((!is_new).then_some(&connection.id), connection.clone()).await?.id;
        let me = with_code(proof, |proof| sign_ins.sign_in(&id, proof, true)).await;
        if me.is_err() && is_new {
            sign_ins.remove(&id).await?;
        }
        let me = me?;
        sign_ins.prefer(&id)?;
        output::print(options, &me, describe)
    }

    fn credentials(&self, options: &Options, connection: &SavedConnection) -> Outcome<Proof> {
        let email = self.email.clone().or_else(|| connection.email.clone());
        let email = email.ok_or_else(|| Problem::of(ErrorCode::EmailRequired, "Say who signs in, with --email."))?;
        let password = ask_secret(&format!("Password for {}", email.escape_debug()))?;
        Ok(Proof::Password(Credentials { email, password, tenant: options.tenant(), code: None }))
    }
}

fn ask_invitation() -> Outcome<PastedInvitation> {
    PastedInvitation::parse(ask_code("Invitation")?.expose())
}

fn acceptance(invitation: Secret) -> Outcome<Proof> {
    let password = ask_secret("New password")?;
    if io::stdin().is_terminal() && ask_secret("The same again")? != password {
        let detail = "The two passwords differ. Nothing was changed. Try again.";
        return Err(Problem::of(ErrorCode::PasswordsDiffer, detail).with_status(0));
    }
    Ok(Proof::Invitation(Acceptance { invitation, password, code: None }))
}

/// Signs in, asking for the authenticator's code if the server wants one.
async fn with_code<T, F: Future<Output = Outcome<T>>>(proof: Proof, sign_in: impl Fn(Proof) -> F) -> Outcome<T> {
    match sign_in(proof.clone()).await {
        Err(problem) if problem.is(ErrorCode::MfaRequired) => {
            sign_in(proof.with_code(ask_code("Authenticator or recovery code")?)).await
        }
        outcome => outcome,
    }
}

/// The connection to sign in to, and whether it has yet to be saved.
fn target(options: &Options, sign_ins: &SignIns) -> Outcome<(SavedConnection, bool)> {
    match (saved_connection(options, sign_ins.file())?, &options.url) {
        (Some(saved), Some(url)) if normal_url(url)? != saved.url => {
            let detail = format!("“{}” is the connection to {}. Choose another name.", saved.name, saved.url);
            Err(Problem::of(ErrorCode::NameTaken, detail))
        }
        (Some(saved), _) => {
            let ca_file = options.ca_file.as_deref().or(saved.ca_file.as_deref());
            let ca_file = SavedConnection::new(&saved.name, &saved.url, ca_file)?.ca_file;
            Ok((SavedConnection { ca_file, ..saved }, false))
        }
        (None, Some(url)) => {
            let name = options.connection.as_deref().unwrap_or_default();
            Ok((SavedConnection::new(name, url, options.ca_file.as_deref())?, true))
        }
        (None, None) => Err(Problem::of(ErrorCode::UrlRequired, "Say which server to sign in to, with --url.")),
    }
}

pub async fn logout(options: &Options) -> Outcome {
    if options.dry_run {
        return Err(no_dry_run());
    }
    if token_from_environment(options).is_some() {
        Server::connect(options).await?.call(api::SignOut {}).await?;
    } else {
        let sign_ins = SignIns::new(Connections::of_user()?);
        let connection = saved_connection(options, sign_ins.file())?.ok_or_else(|| no_connection(options))?;
        sign_ins.sign_out(&connection.id).await?;
    }
    output::print(options, &Nothing {}, |_| Lines::of("Signed out."))
}

pub fn connections(options: &Options) -> Outcome {
    output::print(options, &Connections::of_user()?.load()?, |saved| {
        let row = |one: &SavedConnection| {
            let is_default = saved.last_used.as_ref() == Some(&one.id);
            [one.name.clone(), one.url.clone(), one.email.clone().unwrap_or_default(), yes_no(is_default)]
        };
        Lines::table(["name", "address", "email", "last used"], saved.connections.iter().map(row))
    })
}

pub async fn whoami(server: &Server<'_>) -> Outcome {
    server.show(api::GetMe {}, describe).await
}

fn describe(me: &Me) -> Lines {
    Lines::facts([
        ("Name", me.name.clone()),
        ("Email", me.email.clone()),
        ("Capacity", me.capacity.label().to_owned()),
        ("Tenant", me.tenant.as_ref().map(|own| format!("{} ({})", own.name, own.key)).unwrap_or_default()),
        ("Next step", if me.must_enrol { "Set up an authenticator in the console" } else { "" }.to_owned()),
        ("Deployment", me.deployment.clone()),
    ])
}

/// A pasted code, without the spaces that came with it.
pub fn ask_code(prompt: &str) -> Outcome<Secret> {
    Ok(Secret::new(ask_secret(prompt)?.expose().trim()))
}

/// Secrets are never arguments, which other users and the shell's history can read.
fn ask_secret(prompt: &str) -> Outcome<Secret> {
    let mut line = String::new();
    let read = if io::stdin().is_terminal() {
        rpassword::prompt_password(format!("{prompt}: ")).map(|typed| line = typed)
    } else {
        io::stdin().read_line(&mut line).map(drop)
    };
    let line = line.trim_start_matches('\u{FEFF}').trim_end_matches(['\r', '\n']);
    match read {
        Ok(()) if !line.is_empty() => Ok(Secret::new(line)),
        Ok(()) => Err(Problem::of(
            ErrorCode::InputRequired,
            format!("{prompt}: nothing was entered. Type it, or send it to standard input."),
        )),
        Err(error) => Err(Problem::of(
            ErrorCode::InputRequired,
            format!("{prompt}: {error}. Send it to standard input, as one line of UTF-8."),
        )),
    }
}

fn no_dry_run() -> Problem {
    Problem::of(ErrorCode::NoDryRun, "Signing in or out has no dry run. Leave --dry-run out.")
}
