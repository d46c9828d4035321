//! The records of what has been paid for.

use surety_api::relay::pairing::{
    Advance, EpochPayments, ListEpochPayments, ListProviderPaymentStorage,
    ListUniquePaymentStorageClientProvider, PaymentIndex, ProviderPaymentStorage, RelaySession,
    ShowEpochPayments, ShowProviderPaymentStorage, ShowUniquePaymentStorageClientProvider,
    UniquePayment,
};
use surety_api::relay::projects::ProjectId;
use surety_api::relay::{Error, Kinds};
use surety_api::{Bytes, Page, Paging};
use surety_test_vm::relay::FVM;

use crate::jail::complain;
use crate::projects::project;
use crate::{assert_rejected, at, serving};

#[test]
fn payments_are_shown_by_epoch_provider_and_session() {
    let (mut market, consumer, [provider, silent, idle]) = serving();
    market.chain.advance(5);
    market.serve(consumer, provider, 30).ok();
    complain(&mut market, consumer, provider, 70, &[silent]).ok();
    market.skip_epochs(2);
    market.serve(consumer, provider, 5).ok();

    let sums = |(epoch, sessions, serviced_cu)| EpochPayments { epoch, sessions, serviced_cu };
    assert_eq!(market.ask_pairing(ListEpochPayments).ok(), [(60, 2, 100), (180, 1, 5)].map(sums));
    assert_eq!(market.ask_pairing(ShowEpochPayments { epoch: 119 }).ok(), sums((60, 2, 100)));

    let index = |id| PaymentIndex { epoch: 60, provider: at(id), chain_id: FVM.into() };
    let storage = |(provider, serviced_cu, complainers_total_cu)| {
        let chain_id = FVM.into();
        ProviderPaymentStorage { epoch: 60, provider, chain_id, serviced_cu, complainers_total_cu }
    };
    let list = ListProviderPaymentStorage { epoch: 60, paging: Paging::default() };
    let mut listed = market.ask_pairing(list).ok().items;
    listed.sort_by_key(|each| each.provider);
    assert_eq!(listed, [(provider, 100, 0), (silent, 0, 70)].map(storage));
    let show = |id| market.ask_pairing(ShowProviderPaymentStorage { index: index(id) });
    assert_eq!(show(silent).ok(), listed[1]);
    show(idle).refused(Error::UnknownPayment);

    let project = || ProjectId { consumer, name: "admin".into() };
    let unique = |(session_id, used_cu)| UniquePayment {
        project: project(),
        session_id,
        block: 65,
        used_cu,
    };
    let page = |cursor| {
        let paging = Paging { cursor, limit: Some(1) };
        market
            .ask_pairing(ListUniquePaymentStorageClientProvider { index: index(provider), paging })
            .ok()
    };
    let first = page(None);
    let mut listed = [first.items, page(first.next).items].concat();
    listed.sort_by_key(|each| each.session_id);
    assert_eq!(listed, [(1, 30), (2, 70)].map(unique));
    let show = |session_id| {
        let (index, project) = (index(provider), project());
        market.ask_pairing(ShowUniquePaymentStorageClientProvider { index, project, session_id })
    };
    assert_eq!(show(2).ok(), listed[1]);
    show(3).refused(Error::UnknownPayment);
}

#[test]
fn the_sessions_of_several_consumers_are_listed_once_in_pages_of_any_size() {
    let (mut market, critic, [provider, other]) = serving();
    // This consumer is in the provider's record without a session.
    complain(&mut market, critic, other, 10, &[provider]).ok();
    let mut expected = Vec::new();
    for counts in [[3, 2], [1, 0], [0, 40], [4, 1]] {
        let consumer = market.subscriber(&format!("dapp {counts:?}"));
        let key = market.chain.account(&format!("key {counts:?}"));
        market.tell_projects(consumer, project("app", &[(key, Kinds::DEVELOPER)])).ok();
        for (signer, count) in [consumer, key].into_iter().zip(counts).filter(|each| each.1 > 0) {
            let sessions: Vec<_> = (0..count).map(|_| market.session(provider, 1)).collect();
            market.claim(signer, &sessions).ok();
            expected.extend(sessions.iter().map(|session| (consumer, session.session_id)));
        }
    }
    let page = |cursor, limit| {
        let index = PaymentIndex { epoch: 60, provider: at(provider), chain_id: FVM.into() };
        let paging = Paging { cursor, limit: Some(limit) };
        market.ask_pairing(ListUniquePaymentStorageClientProvider { index, paging })
    };
    for limit in [1, 2, 3, 4, 100] {
        let next = |last: &Page<_>| Some(page(Some(last.next.clone()?), limit).ok());
        let pages: Vec<_> = std::iter::successors(Some(page(None, limit).ok()), next).collect();
        assert!(pages.iter().all(|page| page.items.len() <= limit as usize));
        let items = pages.into_iter().flat_map(|page| page.items);
        let mut listed: Vec<_> =
            items.map(|each| (each.project.consumer, each.session_id)).collect();
        listed.sort_unstable();
        assert_eq!(listed, expected);
    }
    page(Some(Bytes(vec![7])), 1).refused_as("StaleCursor");
}

#[test]
fn sessions_stay_paid_as_their_record_grows_and_a_later_epoch_is_claimed() {
    let (mut market, consumer, [provider]) = serving();
    let session = |nth| RelaySession { session_id: u64::MAX - nth, ..market.session(provider, 1) };
    let sessions: Vec<_> = (0..24).map(session).collect();
    for claimed in [4, 7, 8, 24] {
        market.claim(consumer, &sessions[..claimed]).ok();
        assert_rejected(&market.claim(consumer, &sessions[..claimed]), "SessionAlreadyPaid");
        market.skip_epochs(1);
        market.serve(consumer, provider, 1).ok();
        let sums = market.ask_pairing(ShowEpochPayments { epoch: 60 }).ok();
        assert_eq!([sums.sessions, sums.serviced_cu], [claimed as u64; 2]);
    }
}

#[test]
fn an_old_epoch_leaves_the_queries_at_once_and_the_state_when_no_jail_check_needs_it() {
    let (mut market, consumer, [provider]) = serving();
    market.serve(consumer, provider, 30).ok();
    market.skip_epochs(11);
    assert!(market.ask_pairing(ListEpochPayments).ok().is_empty());
    market.ask_pairing(ShowEpochPayments { epoch: 60 }).refused_as("EpochNotKept");
    let pruned = [6, 1, 1].map(|epochs| {
        market.skip_epochs(epochs);
        market.tell_pairing(consumer, Advance { limit: 5 }).ok().pruned
    });
    assert_eq!(pruned, [0, 1, 0]);
}
