//! Adding, editing and removing a saved connection.

use campuscore_shared::desktop::{Connection, PickedFile, RemoveConnection, SaveConnection, TestConnection};

use crate::{bridge::call_desktop, prelude::*};

pub fn form(before: Option<Connection>) -> AnyView {
    let (app, closer, submission) = (App::get(), DialogCloser::get(), FormSubmission::new());
    let is_new = before.is_none();
    let (id, name, url, ca_file) =
        before.map(|before| (Some(before.id), before.name, before.url, before.ca_file)).unwrap_or_default();
    let trusted = (url.clone(), ca_file.clone());
    let (name, url) = (RwSignal::new(name), RwSignal::new(url));
    let file = RwSignal::new(ca_file.map(|path| PickedFile { handle: 0, name: path.clone(), path, bytes: 0 }));
    let submit = move || {
        let (id, name) = (id.clone(), filled(name));
        let (url, ca_file) = (url.get().trim().to_owned(), file.get().map(|file| file.path));
        // A connection can be renamed while its server is down.
        let moved = (url.clone(), ca_file.clone()) != trusted;
        submission.run(async move {
            let test = TestConnection { url: url.clone(), ca_file: ca_file.clone() };
            let name = match name {
                Some(name) if !moved => name,
                name => name.unwrap_or(call_desktop(test).await?.deployment),
            };
            let saved = call_desktop(SaveConnection { id, name, url, ca_file }).await?;
            app.refresh().await;
            closer.close();
            if is_new {
                app.open(saved.id);
            }
            Ok(())
        });
    };
    let (title, verb) = if is_new { ("Connect to a deployment", "Connect") } else { ("Edit connection", "Save") };
    view! {
        <SubmissionForm title verb submission submit>
            <TextField label="URL" name="url" value=url placeholder="https://access.example.edu"
                hint=if is_new { "HTTPS is required, except on this computer." } else { "Changing it signs you out." } />
            <TextField label="Name" name="name" value=name optional=true
                hint="Optional. The deployment's own name is used otherwise." />
            {ca_file_field(file)}
        </SubmissionForm>
    }
    .into_any()
}

pub fn ca_file_field(file: RwSignal<Option<PickedFile>>) -> AnyView {
    view! {
        <FileField label="Private CA file" name="ca_file" extensions=&["pem", "crt", "cer"] file
            hint="Optional. For a server whose certificate comes from your own authority." />
    }
    .into_any()
}

pub fn removal(Connection { id, name, .. }: Connection) -> AnyView {
    let (app, closer, submission) = (App::get(), DialogCloser::get(), FormSubmission::new());
    let submit = move || {
        let connection = id.clone();
        submission.run(async move {
            let removed = call_desktop(RemoveConnection { connection }).await;
            app.refresh().await;
            removed.map(|()| closer.close())
        });
    };
    view! {
        <SubmissionForm title=format!("Remove {name}?") verb="Remove" destructive=true submission submit>
            <p>"This signs you out and forgets the connection on this computer. Nothing on the server is deleted."</p>
        </SubmissionForm>
    }
    .into_any()
}
