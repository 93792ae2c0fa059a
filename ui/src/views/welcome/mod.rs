//! The first screen: connect to a deployment, or explore the sample one.

mod connection;
mod invitation;
mod sharing;
mod sign_in;
mod sso;

use campuscore_shared::{
    auth::Capacity,
    desktop::{Connection, Persona},
};

pub use self::sign_in::SignInForm;
use crate::{prelude::*, views::archive};

pub struct AboutPersona {
    pub persona: Persona,
    pub capacity: Capacity,
    icon: Glyph,
    job: &'static str,
}

pub const PERSONAS: [AboutPersona; 4] = [
    AboutPersona {
        persona: Persona::Superuser,
        capacity: Capacity::Superuser,
        icon: Glyph::Support,
        job: "License features, and enter a tenant only under a grant",
    },
    AboutPersona {
        persona: Persona::InstitutionAdmin,
        capacity: Capacity::InstitutionAdmin,
        icon: Glyph::Shield,
        job: "Map roles, turn on features and scope folders",
    },
    AboutPersona {
        persona: Persona::CampusAdmin,
        capacity: Capacity::CampusAdmin,
        icon: Glyph::Tenants,
        job: "Manage the people and folders of one campus",
    },
    AboutPersona {
        persona: Persona::Registrar,
        capacity: Capacity::Registrar,
        icon: Glyph::Audit,
        job: "See who can read a folder, and why",
    },
];

#[component]
pub fn Welcome() -> impl IntoView {
    let app = App::get();
    let dialogs = Dialogs::default();
    archive::accept_drops(dialogs);
    let saved = Memo::new(move |_| app.connections().into_iter().filter(|it| it.persona.is_none()).collect::<Vec<_>>());
    let connections = move || match saved.get() {
        saved if saved.is_empty() => view! {
            <Empty icon=Glyph::Server title="No connections yet"
                detail="Paste the invitation that you were sent, or connect by your deployment's address." />
        }
        .into_any(),
        saved => saved.into_iter().map(|it| saved_connection(it, dialogs)).collect_view().into_any(),
    };
    // WebKit drops a plain space from the end of unseen words.
    let persona = |AboutPersona { persona, capacity, icon, job }| {
        let mark = move || match app.entering.get() == Some(persona) {
            true => view! { <span class="spinner"></span> }.into_any(),
            false => view! { <Icon icon=Glyph::Arrow /> }.into_any(),
        };
        view! {
            <button type="button" class="choice" on:click=move |_| app.explore(persona)>
                <span class="unseen">"Explore as\u{a0}"</span>
                <span class="state-icon"><Icon icon /></span>
                {stacked(capacity.label().to_owned(), job.to_owned())}
                {mark}
            </button>
        }
    };
    let add = move || dialogs.open(|| connection::form(None));
    view! {
        <main class="gate">
            <div class="welcome">
                <div class="welcome-head">
                    <span class="logo"><Icon icon=Glyph::Logo /></span>
                    <h1>"CampusCore Console"</h1>
                    <p class="muted">"Decide, and prove, who can reach what at your university."</p>
                </div>
                <section class="card">
                    <div class="section-head"><h2>"Your deployments"</h2>{sharing::buttons()}</div>
                    <div class="choices">{connections}</div>
                    <div class="actions">
                        <Button label="Connect to a deployment" icon=Glyph::Plus look=ButtonLook::Primary press=add />
                        <Button label="Use an invitation" press=move || dialogs.open(invitation::form) />
                    </div>
                </section>
                <section class="card">
                    <h2>"Explore the sample"</h2>
                    <div class="choices">{PERSONAS.map(persona).collect_view()}</div>
                    <p class="hint" role="status">{move || match app.entering.get() {
                        Some(_) => "Starting the sample deployment…",
                        None => "A made-up university, served from this computer.",
                    }}</p>
                </section>
                <section class="card auditing">
                    <span class="state-icon"><Icon icon=Glyph::Audit /></span>
                    <div class="grow">
                        <h2>"Review an audit file"</h2>
                        <p class="muted">"Verify an export, search it, and see access on any past day. It needs no sign-in and no network."</p>
                    </div>
                    <Button label="Open an audit file…" press=move || archive::pick(app) />
                </section>
                <p class="version hint">{move || app.desktop.get().map(|it| format!("Version {}", it.version))}</p>
            </div>
            <DialogStack dialogs />
        </main>
    }
}

fn saved_connection(connection: Connection, dialogs: Dialogs) -> AnyView {
    let app = App::get();
    let Connection { id, name, url, .. } = connection.clone();
    let (edit, remove) =
        (dialogs.opener(Some(connection.clone()), connection::form), dialogs.opener(connection, connection::removal));
    view! {
        <div class="saved">
            <button type="button" class="choice" on:click=move |_| app.open(id.clone())>
                <span class="unseen">"Open\u{a0}"</span>
                <span class="state-icon"><Icon icon=Glyph::Server /></span>
                {stacked(name.clone(), url)}
            </button>
            {row_action(Glyph::Edit, format!("Edit {name}"), None, edit)}
            {row_action(Glyph::Trash, format!("Remove {name}"), None, remove)}
        </div>
    }
    .into_any()
}

/// A lone card that names the open connection, for when there is no frame yet.
#[component]
pub fn ConnectionCard(children: Children) -> impl IntoView {
    let connection = App::get().connection();
    view! {
        <main class="gate">
            <div class="card lone">
                <div class="brand">
                    <span class="logo"><Icon icon=Glyph::Logo /></span>
                    {connection.map(|connection| stacked(connection.name, connection.url))}
                </div>
                {children()}
            </div>
        </main>
    }
}
