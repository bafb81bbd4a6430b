//! What the live page keeps of a watched batch that has ended: why, and its last views as text.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

use super::views;
use crate::report::frame::Viewer;
use crate::server::access::Account;
use crate::server::compute::{Compute, Lane};
use crate::server::hosted_batch::{HostedBatch, Names};

const MOST_WATCHERS: usize = 64;
const MOST_ENDINGS: usize = 16;
/// Of one batch.
const MOST_VIEWS: usize = 4;

#[derive(Default)]
pub(in crate::server) struct Endings {
    /// In both, the latest is first.
    watchers: Mutex<VecDeque<Watcher>>,
    endings: Mutex<VecDeque<Ending>>,
}

/// It goes by the key, and so stays when another batch takes over.
struct Watcher {
    account: Arc<Account>,
    key: String,
    view: (Viewer, usize),
}

struct Ending {
    account: Arc<Account>,
    key: String,
    names: Names,
    open_seats: Vec<usize>,
    cause: &'static str,
    views: Vec<((Viewer, usize), String)>,
}

/// How a page names a batch.
#[derive(Clone, Copy)]
pub(super) enum Name<'a> {
    Number(u64),
    Key(&'a str),
    /// A batch id or a seat token.
    Secret(&'a str),
}

impl Ending {
    /// What a name may see of it, by the rules for a batch that still plays.
    fn viewer(&self, account: &Arc<Account>, name: Name) -> Option<Viewer> {
        let is_named = match name {
            Name::Number(number) => number == self.names.number && self.open_seats.is_empty(),
            Name::Key(key) => key == self.key && self.open_seats.is_empty(),
            Name::Secret(secret) => {
                let mut seats = self.names.seat_tokens.iter().zip(&self.open_seats);
                if let Some((_, &seat)) = seats.find(|(token, _)| *token == secret) {
                    return Some(Viewer::Seat(seat));
                }
                secret == self.names.id
            }
        };
        (is_named && Arc::ptr_eq(&self.account, account)).then_some(Viewer::Owner)
    }
}

impl Endings {
    /// Notes that a page has asked for a view, which is a viewer and an environment.
    pub(super) fn watch(&self, account: &Arc<Account>, key: &str, view: (Viewer, usize)) {
        let mut watchers = self.watchers.lock();
        watchers
            .retain(|it| !(Arc::ptr_eq(&it.account, account) && it.key == key && it.view == view));
        watchers.truncate(MOST_WATCHERS - 1);
        watchers.push_front(Watcher {
            account: account.clone(),
            key: key.to_owned(),
            view,
        });
    }

    fn watched_views(&self, hosted: &HostedBatch) -> Vec<(Viewer, usize)> {
        let (watchers, key) = (self.watchers.lock(), &hosted.setup.options.page_key);
        let own = watchers
            .iter()
            .filter(|it| Arc::ptr_eq(&it.account, &hosted.account) && it.key == *key);
        let seats = hosted.setup.shared.game.seats().len();
        let views = own.map(|it| it.view);
        let views = views.filter(|view| !matches!(view.0, Viewer::Seat(seat) if seat >= seats));
        views.take(MOST_VIEWS).collect()
    }

    /// Remembers why a batch ends, if anyone has watched it.
    pub fn note(&self, hosted: &HostedBatch, cause: &'static str) {
        if self.watched_views(hosted).is_empty() {
            return;
        }
        let (mut endings, key) = (self.endings.lock(), &hosted.setup.options.page_key);
        endings.retain(|it| !(Arc::ptr_eq(&it.account, &hosted.account) && it.key == *key));
        endings.truncate(MOST_ENDINGS - 1);
        endings.push_front(Ending {
            account: hosted.account.clone(),
            key: key.clone(),
            names: hosted.names.clone(),
            open_seats: hosted.setup.open_seats.clone(),
            cause,
            views: Vec::new(),
        });
    }

    /// Adds the watched views to a noted ending. They are text, and so hold nothing of the batch.
    pub async fn draw(&self, hosted: &Arc<HostedBatch>, compute: &Compute) {
        let mut drawn = Vec::new();
        for view @ (viewer, environment) in self.watched_views(hosted) {
            if let Ok(glimpse) = hosted.last_glimpse(environment).await {
                let hosted = hosted.clone();
                let draw =
                    move || Ok((view, views::ended(&hosted, viewer, &glimpse).into_string()));
                drawn.extend(compute.run(Lane::Chore, draw).await);
            }
        }
        let mut endings = self.endings.lock();
        if let Some(ending) = endings.iter_mut().find(|it| it.names.id == hosted.names.id) {
            ending.views = drawn;
        }
    }

    /// The last view of an environment, or else why the batch ended.
    pub(super) fn find(
        &self,
        account: &Arc<Account>,
        name: Name,
        environment: usize,
    ) -> Option<Result<String, &'static str>> {
        self.endings.lock().iter().find_map(|ending| {
            let wanted = (ending.viewer(account, name)?, environment);
            let view = ending.views.iter().find(|(view, _)| *view == wanted);
            Some(view.map(|(_, html)| html.clone()).ok_or(ending.cause))
        })
    }
}
