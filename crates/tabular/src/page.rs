//! A table as one page that needs nothing else to open or to print.

const STYLE: &str = "body{font:13px/1.45 system-ui,sans-serif;color:#1b1f27;max-width:60rem;margin:2rem auto;padding:0 1rem}\
    h1{font-size:1.6rem;margin:0}h2{font-size:1.05rem;margin:1.6rem 0 .3rem;break-after:avoid}\
    dl{display:grid;grid-template-columns:8rem 1fr;gap:.2rem}dt,small{color:#555d6b}dd{margin:0;overflow-wrap:anywhere}\
    table{width:100%;border-collapse:collapse;table-layout:fixed}tr{break-inside:avoid}\
    th,td{text-align:left;vertical-align:top;padding:.3rem .5rem .3rem 0;border-bottom:1px solid #d5d9e0;overflow-wrap:anywhere}\
    .Revoke{font-weight:700;color:#a3161f}.Open,.Changed{font-style:italic}";

pub const END: &str = "</html>\n";

/// Text that stays text in a page.
pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// All that comes before the page's tables. The page can load nothing and run nothing.
pub fn start(title: &str, about: &str, facts: &[(&str, String)]) -> String {
    let (title, about) = (escaped(title), escaped(about));
    let facts: String =
        facts.iter().map(|(term, value)| format!("<dt>{term}</dt><dd>{}</dd>", escaped(value))).collect();
    format!(
        "<!doctype html><html lang=\"en\"><meta charset=\"utf-8\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
         <title>{title}</title><style>{STYLE}</style><h1>{title}</h1><p>{about}</p><dl>{facts}</dl>"
    )
}
