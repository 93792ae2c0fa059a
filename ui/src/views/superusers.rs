//! The deployment's superusers.

use campuscore_shared::fleet::{NewSuperuser, Superuser, SuperuserPatch};

use crate::prelude::*;

pub fn page() -> AnyView {
    let columns = vec![Column::new("Superuser").wide(), Column::new("Status").narrow(), Column::new("Actions").time()];
    view! {
        <Page title="Superusers" about="The vendor's staff on this deployment. None sees a tenant's data without a grant."
            actions=create_button("Add superuser", Action::ManagePlatform, add)>
            <Table noun=("superuser", "superusers") columns source=RowSource::new(|list| ListSuperusers { list }, row)
                icon=Glyph::Shield empty="Add a colleague, and send them the invitation." />
        </Page>
    }
    .into_any()
}

fn row(Superuser { id, email, name, is_active, invited_until, rights }: Superuser) -> Row {
    let dialogs = Workspace::get().dialogs;
    let invite = move |invitation| show_invitation(dialogs, invitation);
    let reset = Write::then(ResetSuperuser { user: id.to_string() }, format!("Reset {name}."), invite)
        .destructive(format!("{name} loses their password and authenticator. You get an invitation to send them."));
    let update = UpdateSuperuser { user: id.to_string(), body: SuperuserPatch { is_active: !is_active } };
    let (verb, effect) = match is_active {
        true => ("Deactivate", "is signed out, and cannot sign in"),
        false => ("Reactivate", "can sign in as a superuser again"),
    };
    let update =
        Write::new(update, format!("{verb}d {name}.")).if_unchanged(&rights).destructive(format!("{name} {effect}."));
    let actions = (
        reset.button("Reset", format!("Reset {name}?"), rights.refusal(Can::Invite)),
        update.button(verb, format!("{verb} {name}?"), rights.refusal(Can::Deactivate)),
    );
    let status = match invited_until {
        _ if !is_active => badge(Tone::Plain, "Deactivated"),
        Some(until) => invited_badge(until),
        None => badge(Tone::Good, "Active"),
    };
    Row::new(vec![stacked(name, email), status, actions.into_any()])
}

fn add() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let [email, name] = [(); 2].map(|()| RwSignal::new(String::new()));
    let write = move || {
        let body = NewSuperuser { email: filled(email).unwrap_or_default(), name: name.get() };
        Ok(Write::then(AddSuperuser { body }, "Superuser added.", move |it| show_invitation(dialogs, it)))
    };
    view! {
        <WriteForm title="Add a superuser" verb="Add" write>
            <TextField label="Email" name="email" value=email hint="You get an invitation to send them." />
            <TextField label="Name" name="name" value=name optional=true />
        </WriteForm>
    }
    .into_any()
}
