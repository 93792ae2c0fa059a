//! Starting a campaign, deciding its items, and applying the result.

use campuscore_shared::{
    Action, AuditAction, ErrorCode, Problem, count_of,
    reviews::{self as wire, ItemStatus, Verdict},
};
use rustc_hash::FxHashMap;

use super::{
    Campaign, Door, Ruling, RulingNote, find,
    items::{Bases, Item, items},
    may_decide, may_manage,
};
use crate::{
    Actor, Authority, Change, Draft, Entity, Ref, Result, State, Viewer,
    folders::{self, Folder},
    ids::{CampaignId, FolderId, sorted},
    people,
    state::Kind,
    text::{self, invalid},
    viewer::as_field,
};

const MAX_FOLDERS: usize = 100_000;
const MAX_NOTE_CHARS: usize = 1000;

fn folder_ref(folder: FolderId) -> Ref {
    Ref { kind: Kind::Folder, id: folder.0 }
}

pub fn create(draft: &mut Draft, new: &wire::NewCampaign) -> Result<CampaignId> {
    let viewer = draft.viewer();
    let folder =
        |key: &String| folders::find(&viewer, key).map(|row| row.id).map_err(|it| as_field::<Folder>(it, "folders"));
    let reviewer = |key: &String| {
        let user = people::resolve(&viewer, "reviewers", key)?;
        match Authority::of(viewer.state, Actor::User(user), viewer.now).reach(Action::ReviewFolders) {
            Some(_) => Ok(user),
            None => Err(invalid(
                "reviewers",
                format!(
                    "{} is neither an admin nor a registrar. Choose someone who is.",
                    viewer.person_named(user).name
                ),
            )),
        }
    };
    let campaign = Campaign {
        id: viewer.state.campaigns.next_id(),
        name: text::name(&new.name)?,
        due_at: new.due_at,
        created_by: viewer.authority.require_actor()?,
        created_at: viewer.now,
        closed_by: None,
        closed_at: None,
        folders: sorted(new.folders.iter().map(folder).collect::<Result<Vec<_>>>()?),
        reviewers: sorted(new.reviewers.iter().map(reviewer).collect::<Result<Vec<_>>>()?),
    };
    if !(1..=MAX_FOLDERS).contains(&campaign.folders.len()) {
        return Err(invalid("folders", "Choose at least one folder, and at most 100,000."));
    }
    if campaign.reviewers.is_empty() {
        return Err(invalid("reviewers", "Choose at least one reviewer."));
    }
    if campaign.due_at <= viewer.now {
        return Err(invalid("due_at", "The due date has passed. Choose a later one."));
    }
    let id = campaign.id;
    draft.save(AuditAction::ReviewStarted, campaign).map(|_| id)
}

/// The item's ruling, or the one that it would get while undecided.
fn ruling_for(state: &State, campaign: CampaignId, item: &Item) -> Ruling {
    item.ruling.map(|ruling| Ruling::clone(ruling)).unwrap_or_else(|| Ruling {
        id: state.rulings.next_id(),
        key: item.key.clone(),
        campaign,
        folder: item.folder,
        door: item.door,
        status: ItemStatus::Open,
        basis: String::new(),
        decided_by: None,
        decided_at: None,
    })
}

pub fn decide(draft: &mut Draft, id: &str, decisions: &wire::Decisions) -> Result<CampaignId> {
    let (state, authority, now) = (draft.state().clone(), draft.authority().clone(), draft.now());
    let viewer = Viewer::new(&state, &authority, now);
    let campaign = find(&viewer, id)?;
    campaign.require_open()?;
    let note = text::line("note", &decisions.note, MAX_NOTE_CHARS)?;
    let items = items(&viewer, &campaign)?;
    let by_key: FxHashMap<&str, &Item> = items.iter().map(|item| (item.key.as_str(), item)).collect();
    let mut bases = Bases::new(&state);
    let mut replaced: Vec<Actor> = Vec::new();
    for id in sorted(&decisions.items) {
        let (key, basis) = id.split_once('~').unwrap_or((id, ""));
        let Some(item) = by_key.get(key).filter(|item| bases.of(item.folder, item.door) == basis) else {
            let detail = "A grant has changed since you loaded it. Nothing was saved: look at it again.";
            return Err(Problem::of(ErrorCode::ItemChanged, detail).in_field("items"));
        };
        may_decide(&viewer, &campaign, item.folder, item.door)?;
        let standing = item.ruling.filter(|_| matches!(item.status, ItemStatus::Keep | ItemStatus::Revoke));
        replaced.extend(standing.and_then(|ruling| ruling.decided_by).filter(|by| !authority.acts_as(*by)));
        let ruling = Ruling {
            status: if decisions.verdict == Verdict::Keep { ItemStatus::Keep } else { ItemStatus::Revoke },
            basis: basis.to_owned(),
            decided_by: Some(authority.require_actor()?),
            decided_at: Some(now),
            ..ruling_for(draft.state(), campaign.id, item)
        };
        let note = RulingNote { id: ruling.id, text: note.clone() };
        draft.put(ruling)?;
        draft.put(note)?;
        draft.seal(AuditAction::ReviewDecided, folder_ref(item.folder));
    }
    if !replaced.is_empty() {
        let names = sorted(replaced.iter().map(|by| viewer.actor_name(*by)));
        draft.remark(format!(
            "This replaces {} by {}.",
            count_of(replaced.len() as u64, "decision", "decisions"),
            text::list(&names)
        ));
    }
    Ok(campaign.id)
}

/// Records every item as it stands, revokes what was decided so, and closes the campaign.
pub fn close(draft: &mut Draft, id: &str) -> Result<CampaignId> {
    let (state, authority, now) = (draft.state().clone(), draft.authority().clone(), draft.now());
    let viewer = Viewer::new(&state, &authority, now);
    let campaign = draft.open(find(&viewer, id)?)?;
    may_manage(&viewer, &campaign)?;
    let items = items(&viewer, &campaign)?;
    let is_pending = |item: &&Item| matches!(item.status, ItemStatus::Open | ItemStatus::Changed);
    let pending = items.iter().filter(is_pending).count() as u64;
    if pending > 0 {
        draft.remark(format!(
            "{} undecided. They stay, and the report says so.",
            count_of(pending, "grant is", "grants are")
        ));
    }
    for same_folder in items.chunk_by(|one, other| one.folder == other.folder) {
        let Some(mut folder) = state.folders.get(same_folder[0].folder).map(|folder| Folder::clone(folder)) else {
            continue;
        };
        for item in same_folder.iter().filter(is_pending) {
            let ruling = Ruling { status: item.status, ..ruling_for(draft.state(), campaign.id, item) };
            draft.as_server(|draft| draft.put(ruling))?;
            draft.seal(AuditAction::ReviewLeftUndecided, folder.reference());
        }
        same_folder
            .iter()
            .filter(|item| item.status == ItemStatus::Revoke)
            .for_each(|item| item.door.take_off(&mut folder));
        let target = folder.reference();
        draft.put(folder)?;
        if let Some(step) = draft.seal(AuditAction::FolderAccessUpdated, target) {
            step.note("review", campaign.id);
        }
    }
    let id = campaign.id;
    draft
        .save(
            AuditAction::ReviewClosed,
            Campaign { closed_by: Some(authority.require_actor()?), closed_at: Some(now), ..campaign },
        )
        .map(|_| id)
}

/// Deletes an open campaign. Its decisions stay in the audit log.
pub fn cancel(draft: &mut Draft, id: &str) -> Result<()> {
    let id = draft.open(find(&draft.viewer(), id)?)?.id;
    draft.delete::<Campaign>(AuditAction::ReviewCancelled, id)
}

/// Voids the decision on each grant that these changes took off a folder, so that it is asked again if it returns.
pub(crate) fn reopen_removed(draft: &mut Draft) -> Result<()> {
    let state = draft.state().clone();
    let open: Vec<_> = state.campaigns.iter().filter(|campaign| campaign.closed_at.is_none()).collect();
    let mut voided = Vec::new();
    for change in draft.changes().filter(|_| !open.is_empty()) {
        let Change::Folder(delta) = change else { continue };
        let doors = delta.before.iter().flat_map(|before| Door::all_of(before));
        for door in doors.filter(|door| delta.after.as_ref().is_none_or(|after| !door.is_on(after))) {
            voided.extend(
                open.iter().filter_map(|campaign| state.rulings.by_key(&Ruling::key(campaign.id, delta.id(), door))),
            );
        }
    }
    for ruling in voided {
        draft.as_server(|draft| draft.put(Ruling { status: ItemStatus::Changed, ..Ruling::clone(ruling) }))?;
        draft.seal(AuditAction::ReviewReopened, folder_ref(ruling.folder));
    }
    Ok(())
}
