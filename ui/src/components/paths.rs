//! The answer that leads an object's page: a sentence, and a picture of the paths that filters the list below it.

use campuscore_shared::paths::{PathShare, Paths};

use crate::{api::Remote, prelude::*};

/// More paths than this are folded away, apart from any that is unusual or chosen.
const SHOWN: usize = 5;
/// From one path to the next, as in the stylesheet.
const PITCH: f64 = 34.0;
const THICKEST: f64 = 14.0;

/// What all the paths lead to, or from.
#[derive(Clone, Copy)]
pub struct Hub {
    pub icon: Glyph,
    /// What is counted: `("reader", "readers")`.
    pub noun: (&'static str, &'static str),
}

/// `chosen` is the key of the path that the list is narrowed to.
pub fn paths_picture(paths: Remote<Paths>, hub: Hub, chosen: RwSignal<Option<String>>) -> AnyView {
    let is_unfolded = RwSignal::new(false);
    // A filter whose path has gone could no longer be seen, or lifted.
    Effect::new(move || {
        let (Some(Ok(now)), Some(key)) = (paths.get(), chosen.get_untracked()) else { return };
        if now.paths.iter().all(|path| path.key != key) {
            chosen.set(None);
        }
    });
    let draw = move |Paths { sentence, total, paths, .. }| {
        let picture = (!paths.is_empty()).then(|| {
            let draw = move || {
                let is_chosen = |path: &PathShare| chosen.read_untracked().as_ref() == Some(&path.key);
                let is_shown = |(place, path): &(usize, &PathShare)| {
                    is_unfolded.get() || paths.len() <= SHOWN + 1 || *place < SHOWN || path.is_unusual || is_chosen(path)
                };
                let shown: Vec<_> = paths.iter().enumerate().filter(is_shown).map(|(_, path)| path.clone()).collect();
                let unfold = (shown.len() < paths.len()).then(|| {
                    let press = move |_| {
                        is_unfolded.set(true);
                        focus::restore_if_lost();
                    };
                    view! { <button type="button" class="link" on:click=press>{format!("Show all {} paths", paths.len())}</button> }
                });
                (picture(shown, total, hub, chosen), unfold)
            };
            draw.into_any()
        });
        // A line never ends between a count and what it counts.
        let phrases =
            sentence.split_inclusive(", ").map(|phrase| (view! { <span>{phrase.trim_end().to_owned()}</span> }, " "));
        view! { <p class="answer">{phrases.collect_view()}</p>{picture} }.into_any()
    };
    view! { <div class="paths-answer">{loaded(paths, draw)}</div> }.into_any()
}

fn picture(paths: Vec<PathShare>, total: u64, hub: Hub, chosen: RwSignal<Option<String>>) -> AnyView {
    let height = paths.len() as f64 * PITCH;
    let most = paths.iter().map(|path| path.count).max().unwrap_or_default().max(1) as f64;
    let line = |(place, path): (usize, &PathShare)| {
        let (from, to, key) = ((place as f64 + 0.5) * PITCH, height / 2.0, path.key.clone());
        view! {
            <path d=format!("M0 {from}C50 {from} 50 {to} 100 {to}") stroke-width=1.5 + path.count as f64 / most * THICKEST
                class:unusual=path.is_unusual class:unused=path.count + path.also == 0
                class:lit=move || chosen.read().as_ref() == Some(&key) />
        }
    };
    let lines = paths.iter().enumerate().map(line).collect_view();
    view! {
        <div class="paths">
            <div role="group" aria-label="Filter by path">{paths.into_iter().map(|path| node(path, chosen)).collect_view()}</div>
            <svg viewBox=format!("0 0 100 {height}") preserveAspectRatio="none" height=height aria-hidden="true">{lines}</svg>
            <p class="hub"><Icon icon=hub.icon />{count_of(total, hub.noun.0, hub.noun.1)}</p>
        </div>
    }
    .into_any()
}

fn node(
    PathShare { key, name, count, also, examples, is_unusual }: PathShare,
    chosen: RwSignal<Option<String>>,
) -> AnyView {
    let icon = match key.as_str() {
        _ if is_unusual => Glyph::Alert,
        "public" | "sso" => Glyph::Globe,
        "owner" => Glyph::Key,
        "named" | "manual" => Glyph::Person,
        _ => Glyph::Shield,
    };
    let also = (also > 0).then(|| {
        let title = format!("{} more have this path too, and are counted above", thousands(also));
        view! { <span class="hint" title=title>{format!("+{} counted above", thousands(also))}</span> }
    });
    let is_chosen = Memo::new({
        let key = key.clone();
        move |_| chosen.read().as_ref() == Some(&key)
    });
    view! {
        <button type="button" class="path" class:unusual=is_unusual aria-pressed=move || is_chosen.get().to_string()
            on:click=move |_| chosen.set((!is_chosen.get()).then(|| key.clone()))>
            <Icon icon />{strong(name)}" "{(!examples.is_empty()).then(|| muted(examples.join(", ")))}" "
            {also}" "<span class="figure">{thousands(count)}</span>
        </button>
    }
    .into_any()
}
