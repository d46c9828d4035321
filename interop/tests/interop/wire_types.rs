//! Our copies of the built-in actors' wire types, against the v18 types that Forest publishes.
//!
//! Neighbouring fields get different values, so that a swap shows.

use fil_actor_datacap_state::v18 as real_datacap;
use fil_actor_miner_state::v18 as real_miner;
use fil_actor_verifreg_state::v18 as real_verifreg;
use fil_actors_shared::v18::runtime::Policy;
use fil_actors_shared::v18::{BatchReturn, FailCode};
use frc46_token::receiver::{FRC46_TOKEN_TYPE, FRC46TokenReceived};
use frc46_token::token::types::{TransferParams, TransferReturn};
use fvm_actor_utils::receiver::UniversalReceiverParams;
use fvm_ipld_encoding::RawBytes;
use fvm_shared::piece::PaddedPieceSize;
use serde::Serialize;
use surety_api::builtin::{datacap, miner, verifreg};
use surety_api::{
    Address, BigNumber, Bytes, Cid, Encoded, ExitCode, FixedBytes, Method, TokenAmount, Wire, wire,
};

const SIZE: u64 = 32 << 30;

#[track_caller]
fn same(ours: impl Wire, theirs: impl Serialize) {
    let theirs = wire::encode(&theirs);
    assert_eq!(wire::encode(&ours), theirs);
    assert_eq!(Ok(ours), wire::decode(&theirs));
}

/// As [`same`], where the compiler checks that ours is the method's return type.
#[track_caller]
fn same_return<M: Method>(ours: M::Returns, theirs: impl Serialize) {
    same(ours, theirs);
}

fn piece() -> Cid {
    miner::piece_cid(&FixedBytes([7; 32]))
}

fn id(number: u64) -> Address {
    Address::new_id(number)
}

fn fil(amount: i64) -> TokenAmount {
    TokenAmount::from_whole(amount)
}

fn batch() -> (verifreg::Batch, BatchReturn) {
    let fail_codes = vec![verifreg::FailCode { index: 1, code: 17 }];
    let real_codes = vec![FailCode { idx: 1, code: ExitCode::USR_NOT_FOUND }];
    (
        verifreg::Batch { success_count: 2, fail_codes },
        BatchReturn { success_count: 2, fail_codes: real_codes },
    )
}

#[test]
fn method_numbers() {
    use real_datacap::Method as Datacap;
    use real_miner::Method as Miner;
    use real_verifreg::Method as Verifreg;

    macro_rules! numbers {
        ($($ours:ty => $theirs:expr,)*) => {
            $(assert_eq!(<$ours>::NUMBER, $theirs as u64, "{}", <$ours>::NAME);)*
        };
    }
    numbers! {
        verifreg::AddVerifiedClient => Verifreg::AddVerifiedClientExported,
        verifreg::GetClaims => Verifreg::GetClaimsExported,
        verifreg::RemoveExpiredAllocations => Verifreg::RemoveExpiredAllocationsExported,
        verifreg::RemoveExpiredClaims => Verifreg::RemoveExpiredClaimsExported,
        verifreg::ExtendClaimTerms => Verifreg::ExtendClaimTermsExported,
        datacap::Receive => Verifreg::UniversalReceiverHook,
        datacap::Transfer => Datacap::TransferExported,
        datacap::Balance => Datacap::BalanceExported,
        miner::GetBeneficiary => Miner::GetBeneficiaryExported,
        miner::ChangeBeneficiary => Miner::ChangeBeneficiaryExported,
        miner::WithdrawBalance => Miner::WithdrawBalanceExported,
        miner::GetAvailableBalance => Miner::GetAvailableBalanceExported,
        miner::GetOwner => Miner::GetOwnerExported,
        miner::IsControllingAddress => Miner::IsControllingAddressExported,
        miner::GenerateSectorLocation => Miner::GenerateSectorLocationExported,
        miner::ValidateSectorStatus => Miner::ValidateSectorStatusExported,
    }
    assert_eq!(miner::SectorContentChanged::NUMBER, real_miner::SECTOR_CONTENT_CHANGED);
}

#[test]
fn limits() {
    let policy = Policy::default();
    assert_eq!(policy.minimum_verified_allocation_size, verifreg::MIN_ALLOCATION_SIZE.into());
    assert_eq!(policy.minimum_verified_allocation_term, verifreg::MIN_TERM);
    assert_eq!(policy.maximum_verified_allocation_term, verifreg::MAX_TERM);
    assert_eq!(policy.maximum_verified_allocation_expiration, verifreg::MAX_EXPIRATION);
}

#[test]
fn verified_clients_and_claims() {
    use real_verifreg as real;
    use verifreg::*;

    same(
        AddVerifiedClient { address: id(1), allowance: BigNumber(SIZE.into()) },
        real::AddVerifiedClientParams { address: id(1), allowance: SIZE.into() },
    );
    same(
        GetClaims { provider: 1, claim_ids: vec![2, 3] },
        real::GetClaimsParams { provider: 1, claim_ids: vec![2, 3] },
    );
    let (provider, client, data, term_min, term_max, term_start, sector) =
        (1, 2, piece(), 3, 4, 5, 6);
    let ours = Claim { provider, client, data, size: SIZE, term_min, term_max, term_start, sector };
    let size = PaddedPieceSize(SIZE);
    let theirs =
        real::Claim { provider, client, data, size, term_min, term_max, term_start, sector };
    same_return::<GetClaims>(
        FoundClaims { batch: batch().0, claims: vec![ours] },
        real::GetClaimsReturn { batch_info: batch().1, claims: vec![theirs] },
    );
    same(
        ExtendClaimTerms { terms: vec![ClaimTerm { provider, claim: 2, term_max }] },
        real::ExtendClaimTermsParams {
            terms: vec![real::ClaimTerm { provider, claim_id: 2, term_max }],
        },
    );
    same_return::<ExtendClaimTerms>(batch().0, batch().1);
}

#[test]
fn removals() {
    use real_verifreg as real;
    use verifreg::*;

    same(
        RemoveExpiredAllocations { client: 1, allocation_ids: vec![2] },
        real::RemoveExpiredAllocationsParams { client: 1, allocation_ids: vec![2] },
    );
    same_return::<RemoveExpiredAllocations>(
        RemovedAllocations {
            considered: vec![2],
            results: batch().0,
            datacap_recovered: BigNumber(SIZE.into()),
        },
        real::RemoveExpiredAllocationsReturn {
            considered: vec![2],
            results: batch().1,
            datacap_recovered: SIZE.into(),
        },
    );
    same(
        RemoveExpiredClaims { provider: 1, claim_ids: vec![2] },
        real::RemoveExpiredClaimsParams { provider: 1, claim_ids: vec![2] },
    );
    same_return::<RemoveExpiredClaims>(
        RemovedClaims { considered: vec![2], results: batch().0 },
        real::RemoveExpiredClaimsReturn { considered: vec![2], results: batch().1 },
    );
}

#[test]
fn datacap_transfers() {
    use real_verifreg as real;
    use verifreg::*;

    let (provider, data, term_min, term_max, expiration) = (1, piece(), 2, 3, 4);
    let allocation =
        AllocationRequest { provider, data, size: SIZE, term_min, term_max, expiration };
    let ours = AllocationRequests {
        allocations: vec![allocation],
        extensions: vec![ClaimTerm { provider, claim: 5, term_max }],
    };
    let size = PaddedPieceSize(SIZE);
    let allocation =
        real::AllocationRequest { provider, data, size, term_min, term_max, expiration };
    let theirs = real::AllocationRequests {
        allocations: vec![allocation],
        extensions: vec![real::ClaimExtensionRequest { provider, claim: 5, term_max }],
    };
    let operator_data = RawBytes::serialize(theirs).unwrap();
    same(
        datacap::Transfer { to: id(6), amount: fil(1), operator_data: Encoded(ours) },
        TransferParams { to: id(6), amount: fil(1), operator_data },
    );

    let ours = AllocationsResponse {
        allocation_results: batch().0,
        extension_results: Batch::default(),
        new_allocations: vec![9],
    };
    let theirs = real::AllocationsResponse {
        allocation_results: batch().1,
        extension_results: BatchReturn::empty(),
        new_allocations: vec![9],
    };
    let recipient_data = RawBytes::serialize(theirs).unwrap();
    same_return::<datacap::Transfer>(
        datacap::Transferred {
            from_balance: fil(1),
            to_balance: fil(2),
            recipient_data: Encoded(ours),
        },
        TransferReturn { from_balance: fil(1), to_balance: fil(2), recipient_data },
    );
}

#[test]
fn datacap_balances_and_hooks() {
    same(datacap::Balance(id(1)), real_datacap::BalanceParams { address: id(1) });
    same_return::<datacap::Balance>(fil(1), real_datacap::BalanceReturn { balance: fil(1) });
    same(
        datacap::Receive { kind: datacap::FRC46_TOKEN_TYPE, payload: Bytes(vec![1]) },
        UniversalReceiverParams { type_: FRC46_TOKEN_TYPE, payload: vec![1].into() },
    );
    let (from, to, operator) = (1, 2, 3);
    same(
        datacap::TokensReceived {
            from,
            to,
            operator,
            amount: fil(4),
            operator_data: Bytes(vec![5]),
            token_data: Bytes(vec![6]),
        },
        FRC46TokenReceived {
            from,
            to,
            operator,
            amount: fil(4),
            operator_data: vec![5].into(),
            token_data: vec![6].into(),
        },
    );
}

#[test]
fn beneficiaries() {
    use miner::*;
    use real_miner as real;

    let term = BeneficiaryTerm { quota: fil(1), used_quota: fil(2), expiration: 3 };
    let real_term = real::BeneficiaryTerm { quota: fil(1), used_quota: fil(2), expiration: 3 };
    same_return::<GetBeneficiary>(
        Beneficiaries {
            active: ActiveBeneficiary { beneficiary: id(4), term },
            proposed: Some(BeneficiaryProposal {
                new_beneficiary: id(5),
                new_quota: fil(6),
                new_expiration: 7,
                approved_by_beneficiary: true,
                approved_by_nominee: false,
            }),
        },
        real::GetBeneficiaryReturn {
            active: real::ActiveBeneficiary { beneficiary: id(4), term: real_term },
            proposed: Some(real::PendingBeneficiaryChange {
                new_beneficiary: id(5),
                new_quota: fil(6),
                new_expiration: 7,
                approved_by_beneficiary: true,
                approved_by_nominee: false,
            }),
        },
    );
    let (new_beneficiary, new_expiration) = (id(1), 3);
    same(
        ChangeBeneficiary { new_beneficiary, new_quota: fil(2), new_expiration },
        real::ChangeBeneficiaryParams { new_beneficiary, new_quota: fil(2), new_expiration },
    );
}

#[test]
fn miners_owners_and_balances() {
    use miner::*;
    use real_miner as real;

    same(
        WithdrawBalance { amount_requested: fil(1) },
        real::WithdrawBalanceParams { amount_requested: fil(1) },
    );
    same_return::<WithdrawBalance>(
        fil(1),
        real::WithdrawBalanceReturn { amount_withdrawn: fil(1) },
    );
    same_return::<GetAvailableBalance>(
        fil(-1),
        real::GetAvailableBalanceReturn { available_balance: fil(-1) },
    );
    same_return::<GetOwner>(
        Owners { owner: id(1), proposed: Some(id(2)) },
        real::GetOwnerReturn { owner: id(1), proposed: Some(id(2)) },
    );
    same(IsControllingAddress(id(1)), real::IsControllingAddressParam { address: id(1) });
    same_return::<IsControllingAddress>(
        true,
        real::IsControllingAddressReturn { is_controlling: true },
    );
}

#[test]
fn sector_status() {
    use miner::*;
    use real_miner as real;

    let sector_number = 1;
    same(
        GenerateSectorLocation { sector_number },
        real::GenerateSectorLocationParams { sector_number },
    );
    let statuses = [
        (SectorStatus::Dead, real::SectorStatusCode::Dead),
        (SectorStatus::Active, real::SectorStatusCode::Active),
        (SectorStatus::Faulty, real::SectorStatusCode::Faulty),
    ];
    for (ours, theirs) in statuses {
        same_return::<GenerateSectorLocation>(
            LocatedSector { status: ours, aux_data: Bytes(vec![2]) },
            real::GenerateSectorLocationReturn { status: theirs.clone(), aux_data: vec![2] },
        );
        same(
            ValidateSectorStatus { sector_number, status: ours, aux_data: Bytes(vec![2]) },
            real::ValidateSectorStatusParams { sector_number, status: theirs, aux_data: vec![2] },
        );
    }
    same_return::<ValidateSectorStatus>(true, real::ValidateSectorStatusReturn { valid: true });
}

#[test]
fn sector_notifications() {
    use miner::*;
    use real_miner as real;

    let (sector, minimum_commitment_epoch, data) = (1, 2, piece());
    let added = vec![PieceChange { data, size: SIZE, payload: Bytes(vec![3]) }];
    let ours = SectorChanges { sector, minimum_commitment_epoch, added };
    let added =
        vec![real::PieceChange { data, size: PaddedPieceSize(SIZE), payload: vec![3].into() }];
    let theirs = real::SectorChanges { sector, minimum_commitment_epoch, added };
    same(
        SectorContentChanged(vec![ours]),
        real::SectorContentChangedParams { sectors: vec![theirs] },
    );
    let added = [true, false].map(|accepted| real::PieceReturn { accepted }).into();
    same_return::<SectorContentChanged>(
        vec![vec![true, false]],
        real::SectorContentChangedReturn { sectors: vec![real::SectorReturn { added }] },
    );
}
