//! Every public path of the release. This file stops compiling when one of them is lost.

use std::any::TypeId;

#[test]
fn a_type_that_moved_is_the_same_under_both_paths() {
    assert_eq!(TypeId::of::<surety_lotus::Client>(), TypeId::of::<surety_rpc::Client>());
    assert_eq!(TypeId::of::<surety_machine::Key>(), TypeId::of::<surety_rpc::Key>());
    assert_eq!(TypeId::of::<surety_bundle::Deployment>(), TypeId::of::<surety_rpc::Deployment>());
    assert_eq!(TypeId::of::<surety_lotus::devnet::Devnet>(), TypeId::of::<surety_devnet::Devnet>());
}

#[allow(unused_imports)]
mod paths {
    use surety_allocator::state::State as _;
    use surety_allocator::{definition as _, invoke as _};
    use surety_api::builtin::account::AuthenticateMessage as _;
    use surety_api::builtin::datacap::{
        Balance as _, FRC46_TOKEN_TYPE as _, Receive as _, TokensReceived as _, Transfer as _,
        Transferred as _, bytes as _, interface as _, tokens as _,
    };
    use surety_api::builtin::miner::{
        ActiveBeneficiary as _, Beneficiaries as _, BeneficiaryProposal as _, BeneficiaryTerm as _,
        ChangeBeneficiary as _, GenerateSectorLocation as _, GetAvailableBalance as _,
        GetBeneficiary as _, GetOwner as _, IsControllingAddress as _, LocatedSector as _,
        Owners as _, PieceChange as _, SectorChanges as _, SectorContentChanged as _,
        SectorStatus as _, ValidateSectorStatus as _, WithdrawBalance as _, interface as _,
        piece_cid as _, piece_commitment as _,
    };
    use surety_api::builtin::privileged::{
        AddVerifier as _, AllocationClaim as _, ClaimAllocations as _, ClaimedSectors as _,
        PubkeyAddress as _, SectorClaims as _, VerifregEvent as _,
    };
    use surety_api::builtin::verifreg::{
        AddVerifiedClient as _, AllocationRequest as _, AllocationRequests as _,
        AllocationsResponse as _, Batch as _, Claim as _, ClaimID as _, ClaimTerm as _,
        ExtendClaimTerms as _, FailCode as _, FoundClaims as _, GetClaims as _,
        MAX_EXPIRATION as _, MAX_REQUESTS as _, MAX_TERM as _, MIN_ALLOCATION_SIZE as _,
        MIN_TERM as _, RemoveExpiredAllocations as _, RemoveExpiredClaims as _,
        RemovedAllocations as _, RemovedClaims as _, interface as _,
    };
    use surety_api::builtin::{
        ACCOUNT_TYPE as _, BURN as _, DATACAP as _, EAM as _, FIRST_EXPORTED_METHOD as _,
        INIT as _, MANIFEST as _, MINER_TYPE as _, SYSTEM as _, VERIFREG as _,
    };
    use surety_api::error::{
        Abort as _, Error as _, Errors as _, Result as _, check_range as _, ensure as _,
    };
    use surety_api::event::{Entry as _, Events as _, TYPE_KEY as _};
    use surety_api::fabric::members::{
        AcceptRoot as _, Dismiss as _, Event as _, GetKeyLevel as _, KeyLevel as _, ListKeys as _,
        OfferRoot as _, OwnAndShared as _, SetKeyLevel as _,
    };
    use surety_api::fabric::provider::{
        BillTenant as _, ClaimEarnings as _, ConfirmNode as _, Constructor as _, CreateNode as _,
        CreateProvider as _, Event as _, GetNode as _, GetProvider as _, GetSettings as _,
        Invoice as _, ListInvoices as _, ListNodes as _, MAX_INVOICE_ID_BYTES as _, Node as _,
        ProviderInfo as _, RemoveNode as _, Settings as _,
    };
    use surety_api::fabric::space::{
        Action as _, CheckPartners as _, ClaimBond as _, Constructor as _, CreateSpace as _,
        Departure as _, EnforceSla as _, Event as _, Execute as _, GetMember as _,
        GetProposal as _, GetScore as _, GetSettings as _, GetSpace as _, Invitation as _,
        Join as _, Leave as _, ListAdmissions as _, ListProposals as _, ListProviders as _,
        ListSpaces as _, ListTenants as _, MAX_GOVERNORS as _, ORACLE_GAS as _, Proposal as _,
        Propose as _, SetRoot as _, Settings as _, SpaceInfo as _, Standing as _, TopUpBond as _,
        Vote as _,
    };
    use surety_api::fabric::tenant::{
        AddKms as _, BillingCap as _, Charge as _, CommitVersion as _, Constructor as _,
        ContentObject as _, CreateContentObject as _, CreateTenant as _, DeleteContentObject as _,
        DeleteVersion as _, Event as _, FinalizeVersion as _, GetContentObject as _, GetKms as _,
        GetSettings as _, GetTenant as _, GetVersion as _, Kms as _, ListBillingCaps as _,
        ListContentObjects as _, ListKms as _, ListVersions as _, Recency as _, RemoveKms as _,
        SetBillingCap as _, SetHeadVersion as _, Settings as _, TenantInfo as _, TopUp as _,
        Version as _,
    };
    use surety_api::fabric::{
        Admission as _, ContentObjectId as _, Error as _, KmsId as _, Level as _, Listed as _,
        MAX_LOCATOR_BYTES as _, MAX_PERIOD as _, Member as _, MemberId as _, NodeId as _,
        ProviderId as _, Rules as _, Sla as _, SpaceId as _, TenantId as _,
        VersionCommitMessage as _, VersionId as _,
    };
    use surety_api::hash::{blake2b as _, keccak as _};
    use surety_api::interface::{
        DocumentInfo as _, ErrorInfo as _, EventInfo as _, Interface as _, MethodInfo as _,
    };
    use surety_api::method::{Access as _, MAX_PARAMS_BYTES as _, Method as _};
    use surety_api::oracle::{
        Constructor as _, Event as _, GetSli as _, GetSlis as _, Indicators as _, MAX_REPORTS as _,
        Measurement as _, Report as _, SetSli as _, Subject as _,
    };
    use surety_api::page::{MAX_PAGE as _, Page as _, Paging as _};
    use surety_api::relay::pairing::{
        AccountInfo as _, AccountSummary as _, AddSpecs as _, Advance as _, Availability as _,
        Badge as _, Bulk as _, BulkStakeProvider as _, Candidate as _, ChainRules as _,
        ClaimRewards as _, Constructor as _, DEFAULT_COMMISSION as _, Delegate as _,
        DelegationInfo as _, Draw as _, EffectivePolicy as _, EpochPayments as _, Event as _,
        Freeze as _, GetDraw as _, GetPairing as _, GetSpec as _, GrantGasAllowance as _,
        Hold as _, LatestBlockReport as _, ListEpochPayments as _, ListProviderPaymentStorage as _,
        ListUniquePaymentStorageClientProvider as _, MAX_CHAINS as _, MAX_DELEGATIONS as _,
        MAX_HOLDS as _, MAX_MONIKER as _, MAX_PROVIDERS as _, MAX_REPORTED as _, MAX_SESSIONS as _,
        MAX_SLOTS as _, MAX_SPECS as _, ModifyProvider as _, MoveProviderStake as _, Outcome as _,
        Pairing as _, Parameters as _, Params as _, PaymentIndex as _, Payout as _, Progress as _,
        ProviderInfo as _, ProviderMonthlyPayout as _, ProviderPaymentStorage as _, Providers as _,
        QosReport as _, RelayPayment as _, RelaySession as _, ReportedProvider as _,
        RevokeGasAllowance as _, SdkPairing as _, SdkPairingInfo as _, SeedSource as _,
        SetParams as _, Settings as _, ShowAllChains as _, ShowEpochPayments as _,
        ShowProviderPaymentStorage as _, ShowUniquePaymentStorageClientProvider as _,
        SimulateRelayPayment as _, StakeEntry as _, StakeProvider as _, Standing as _,
        StaticProvidersList as _, SubscriptionMonthlyPayout as _, SyncAvailability as _,
        Synced as _, Undelegate as _, Unfreeze as _, UniquePayment as _, UnstakeProposal as _,
        UnstakeProvider as _, UserEntry as _, Verification as _, VerifyPairing as _,
    };
    use surety_api::relay::projects::{
        ADMIN_PROJECT as _, AddKeys as _, AddPlans as _, AddProject as _, BuySubscription as _,
        Charge as _, ChargeCu as _, CloseMonths as _, ClosedMonth as _, Constructor as _,
        DelKeys as _, DelPlans as _, DelProject as _, Developer as _, Entitlement as _, Event as _,
        FewestSlots as _, GetEntitlement as _, GetEntitlements as _, GetSubscription as _,
        Info as _, ListPlans as _, ListProjects as _, MAX_INDEX as _, MAX_KEYS as _,
        MAX_PLANS as _, MAX_PROJECT_NAME as _, MAX_PROJECTS as _, Params as _, PolicyInfo as _,
        Project as _, ProjectId as _, ProjectInfo as _, Ruling as _, SetEnabled as _,
        SetPolicy as _, SetSubscriptionPolicy as _, Settings as _, StrictestPolicy as _,
        Subscription as _, Usage as _, YEAR as _,
    };
    use surety_api::relay::{
        ANY_CHAIN as _, ApiCollection as _, ChainPolicy as _, Clock as _, Collection as _,
        Endpoint as _, Error as _, Geolocation as _, Kinds as _, MAX_ALLOWED_BUYERS as _,
        MAX_API_NAME as _, MAX_APIS as _, MAX_CHAIN_POLICIES as _, MAX_COLLECTIONS as _,
        MAX_DESCRIPTION as _, MAX_ENDPOINTS as _, MAX_ENDPOINTS_PER_REGION as _, MAX_NAME as _,
        MAX_NAMES as _, MAX_REQUIREMENTS as _, MAX_SELECTED_PROVIDERS as _, MAX_SERVICES as _,
        MAX_STEPS as _, Plan as _, Policy as _, ProjectKey as _, ProvidersType as _,
        Requirement as _, SelectedProvidersMode as _, Service as _, Spec as _, refusal as _,
    };
    use surety_api::roles::{
        Event as _, Grant as _, GrantRole as _, HasRole as _, MAX_GRANTS as _, RenounceRole as _,
        RevokeRole as _, Role as _,
    };
    use surety_api::shape::{Field as _, Shape as _, Variant as _, is_plain as _};
    use surety_api::signing::{
        Document as _, Domain as _, MAX_SIGNATURE_BYTES as _, Payload as _, Signed as _,
        ethereum_address as _,
    };
    use surety_api::storage::allocator::{
        AllowList as _, CheckSla as _, Constructor as _, DecreaseAllowance as _, Event as _,
        GetPayoutRules as _, GetSettings as _, GetSlaRegistry as _, Limits as _,
        MAX_DAILY_GRANTS as _, MAX_REGISTRIES as _, MAX_REGISTRY_GAS as _, MintDataCap as _,
        PayoutRules as _, RequestDataCap as _, SetAllowList as _, SetClient as _, SetFactory as _,
        SetLimits as _, SetPayoutRules as _, SetPrice as _, SetSlaRegistry as _, Settings as _,
    };
    use surety_api::storage::beneficiary::{
        AcceptBeneficiary as _, Bind as _, Binding as _, ChangeBeneficiary as _,
        ClaimsTerminatedEarly as _, Constructor as _, Event as _, GetStatus as _,
        SetAllocator as _, SetBurnAddress as _, SetClient as _, Settle as _, Settlement as _,
        Status as _, Withdraw as _,
    };
    use surety_api::storage::client::{
        CancelPieces as _, Constructor as _, DecreaseAllowance as _, Event as _, ExpectPieces as _,
        ExpectedPiece as _, ExtendClaimTerms as _, GetAllowance as _, GetDataCap as _,
        GetPair as _, GetSettings as _, Holdings as _, IncreaseAllowance as _, ListClaims as _,
        ListExpectedPieces as _, ListProviderClients as _, ListSectors as _, ListedClaim as _,
        ListedSector as _, MAX_CLAIM_IDS as _, MAX_LOCATION_BYTES as _, MAX_PIECES as _,
        MAX_SECTOR_PIECES as _, Pair as _, Piece as _, ProveTermination as _, Refusal as _,
        ReportTermination as _, SETTLE_PAGE as _, SetAllocator as _, SetFactory as _,
        SetRegistry as _, Settings as _, Stage as _, SyncClaims as _, Synced as _, Transfer as _,
        Weigh as _, Weights as _,
    };
    use surety_api::storage::evidence::{
        Evidence as _, MAX_ID_BYTES as _, MAX_NOTE_BYTES as _, MAX_STAMPS as _,
        ManualAttestation as _, Passport as _, Payment as _, Request as _,
    };
    use surety_api::storage::factory::{
        AddBlanks as _, Constructor as _, Create as _, Event as _, GetBeneficiary as _,
        GetSettings as _, Instance as _, ListBeneficiaries as _, MAX_NEW_BLANKS as _,
        MAX_POOL_RUNS as _, SetTemplate as _, Settings as _, Template as _,
    };
    use surety_api::storage::registry::{
        AmendSla as _, Amendment as _, Constructor as _, Event as _, FULL_SCORE as _,
        GetSettings as _, GetSla as _, ListSlas as _, ListedSla as _, NoScore as _,
        RegisterSla as _, Score as _, Scores as _, SetOracle as _, Settings as _, Sla as _,
    };
    use surety_api::storage::{
        Error as _, MAX_CLIENTS as _, check_beneficiary as _, check_quota as _,
    };
    use surety_api::units::{
        DAY as _, DataCap as _, EPOCH_SECONDS as _, Epochs as _, GIB as _, HOUR as _, MIB as _,
        PIB as _, Size as _, TIB as _,
    };
    use surety_api::values::{
        BigNumber as _, Bytes as _, Decimal as _, Encoded as _, FixedBytes as _, Percent as _,
    };
    use surety_api::wire::{
        Wire as _, check_length as _, decode as _, decode_payload as _, encode as _,
        encode_payload as _,
    };
    use surety_api::{
        Abort as _, Access as _, ActorID as _, Address as _, BigInt as _, BigNumber as _,
        Bytes as _, ChainEpoch as _, Cid as _, DataCap as _, Decimal as _, Document as _,
        Encoded as _, Epochs as _, Error as _, Errors as _, Events as _, ExitCode as _,
        FixedBytes as _, Interface as _, Method as _, Page as _, Paging as _, Percent as _,
        Result as _, Role as _, Shape as _, Signed as _, Size as _, TokenAmount as _, Wire as _,
        Zero as _, ensure as _, errors as _, events as _, method as _, wire as _,
    };
    use surety_beneficiary::state::State as _;
    use surety_beneficiary::{definition as _, invoke as _};
    use surety_bundle::catalog::{
        decode_error as _, decode_event as _, definition as _, definitions as _, document as _,
        errors as _, interface as _, interfaces as _, method as _,
    };
    use surety_bundle::check::{Ledger as _, violations as _};
    use surety_bundle::install::{Installer as _, add_blanks as _, install as _, send_as as _};
    use surety_bundle::markets::Market as _;
    use surety_bundle::markets::fabric::Config as _;
    use surety_bundle::markets::oracle::Config as _;
    use surety_bundle::markets::relay::Config as _;
    use surety_bundle::markets::storage::{Config as _, MAX_BLANKS as _, add_blanks as _};
    use surety_bundle::signing::{sign_json as _, sign_payload as _};
    use surety_bundle::upgrade::{
        Change as _, MIGRATIONS as _, Migration as _, Upgraded as _, upgrade as _,
        upgrade_with as _,
    };
    use surety_bundle::verify::{Verifier as _, verify as _};
    use surety_bundle::{
        Bundle as _, Config as _, Deployment as _, Label as _, Market as _, Module as _,
        StateFile as _, install as _, upgrade as _,
    };
    use surety_client::state::{
        Allocation as _, Book as _, Commitment as _, CountedClaim as _, Expectation as _,
        RunMap as _, Schedule as _, SealedPiece as _, Sector as _, State as _,
    };
    use surety_client::{definition as _, invoke as _};
    use surety_fabric::handlers::{
        accept_root as _, dismiss as _, get_key_level as _, list_keys as _, offer_root as _,
        set_key_level as _,
    };
    use surety_fabric::{
        HasRoster as _, Keys as _, Party as _, Roster as _, existing_actor as _, pay_or_burn as _,
        require_bond as _, require_level as _, require_space as _,
    };
    use surety_factory::state::{Pool as _, State as _};
    use surety_factory::{definition as _, invoke as _};
    use surety_files::adapt as _;
    use surety_files::endpoints::parse as _;
    use surety_files::policy::{effective as _, to_json as _};
    use surety_files::reports::{Reports as _, parse as _, read as _};
    use surety_human::addresses::{
        Names as _, NoNames as _, parse_actor_id as _, parse_address as _,
    };
    use surety_human::files::{
        MAX_FILE_BYTES as _, decode_text as _, parse_value as _, parse_yaml as _, read_text as _,
        read_value as _, shown as _,
    };
    use surety_human::output::{
        decode as _, describe as _, parse as _, split_variant as _, to_json as _,
    };
    use surety_human::receipts::{Decoded as _, describe_exit_code as _};
    use surety_human::reference::{of_actor as _, of_errors as _};
    use surety_human::schema::{of_actors as _, of_shape as _};
    use surety_human::text::{
        find_named as _, grouped as _, pretty_json as _, printable as _, printable_lines as _,
        quote as _, same_name as _, unknown as _,
    };
    use surety_human::units::{
        format_datacap as _, format_decimal as _, format_duration as _, format_size as _,
        format_tokens as _, parse_big as _, parse_datacap as _, parse_decimal as _,
        parse_duration as _, parse_epoch as _, parse_integer as _, parse_percent as _,
        parse_size as _, parse_tokens as _,
    };
    use surety_human::{
        InputError as _, Names as _, NoNames as _, decode as _, defaults as _, describe as _,
        encode as _, from_json as _, to_ipld as _, to_json as _,
    };
    use surety_lotus::api::{
        ACTOR_NOT_FOUND as _, ALL as _, CHAIN_GET_EVENTS as _, CHAIN_GET_GENESIS as _,
        CHAIN_GET_MESSAGE as _, CHAIN_GET_TIPSET as _, CHAIN_GET_TIPSET_BY_HEIGHT as _,
        CHAIN_HAS_OBJ as _, CHAIN_HEAD as _, CHAIN_READ_OBJ as _, CLAIM as _, CREATE_ACCOUNT as _,
        CREATE_MINER as _, Checks as _, DEPLOYMENT as _, ETH_CHAIN_ID as _,
        EXECUTION_REVERTED as _, FUND as _, GAS_ESTIMATE_FEE_CAP as _, GAS_ESTIMATE_GAS_LIMIT as _,
        GAS_ESTIMATE_GAS_PREMIUM as _, GAS_ESTIMATE_MESSAGE_GAS as _, GET_ACTOR_EVENTS_RAW as _,
        Kind as _, List as _, MPOOL_CHECK_MESSAGES as _, MPOOL_CHECK_PENDING_MESSAGES as _,
        MPOOL_GET_NONCE as _, MPOOL_PENDING as _, MPOOL_PUSH as _, MPOOL_PUSH_MESSAGE as _,
        NO_LIMIT as _, Nothing as _, OUT_OF_GAS as _, Piece as _, Rpc as _, SEAL as _, SKIP as _,
        STATE_ACCOUNT_KEY as _, STATE_ACTOR_CODE_CIDS as _, STATE_CALL as _, STATE_GET_ACTOR as _,
        STATE_LIST_ACTORS as _, STATE_LOOKUP_ID as _, STATE_NETWORK_NAME as _,
        STATE_NETWORK_VERSION as _, STATE_SEARCH_MSG as _, STATE_WAIT_MSG as _, Search as _,
        TERMINATE as _, VERSION as _, WALLET_BALANCE as _, WALLET_DEFAULT_ADDRESS as _,
        WALLET_EXPORT as _, WALLET_HAS as _, WALLET_IMPORT as _, WALLET_LIST as _, WALLET_NEW as _,
        WALLET_SET_DEFAULT as _, WALLET_SIGN as _, WALLET_SIGN_MESSAGE as _,
        WALLET_VALIDATE_ADDRESS as _, WALLET_VERIFY as _,
    };
    use surety_lotus::devnet::folder::{Folder as _, exports_of as _};
    use surety_lotus::devnet::{
        DEFAULT_ACCOUNTS as _, Devnet as _, MAX_BATCH as _, MAX_REQUEST_BYTES as _, Settings as _,
    };
    use surety_lotus::key_file::{export as _, is_key as _, read as _};
    use surety_lotus::types::{
        Actor as _, ActorEvent as _, ActorEventBlock as _, ActorEventFilter as _, Addr as _,
        ApiVersion as _, Atto as _, Base64 as _, BeaconEntry as _, BlockHeader as _,
        ElectionProof as _, Event as _, EventEntry as _, ExecutionTrace as _, GAS_HEADROOM as _,
        InvocResult as _, KeyInfo as _, KeyType as _, Link as _, MAX_MESSAGE_BYTES as _,
        MessageCheckStatus as _, MessagePrototype as _, MessageReceipt as _, MessageSendSpec as _,
        MessageTrace as _, Msg as _, MsgGasCost as _, MsgLookup as _, PostProof as _,
        ReturnTrace as _, Signature as _, SignedMessage as _, Ticket as _, TipSet as _,
        TipSetKey as _, check_can_send as _,
    };
    use surety_lotus::{
        AddressBook as _, Call as _, Client as _, Endpoint as _, Error as _, Overrides as _,
        Reply as _, Sender as _, Signer as _, Snapshot as _,
    };
    use surety_machine::car::{
        MAX_BYTES as _, read as _, read_roots as _, require_whole as _, write as _,
        write_compressed as _, write_roots as _,
    };
    use surety_machine::{
        ActorState as _, ApplyKind as _, ApplyRet as _, BLOCK_GAS_LIMIT as _, Blocks as _,
        ExecutionEvent as _, Key as _, KeyKind as _, Lookup as _, Machine as _, Message as _,
        Network as _, SIGNATURE_BYTES as _, beacon_randomness as _, tipset_cid as _,
    };
    use surety_macros::{errors as _, events as _, method as _, wire as _};
    use surety_mocks::account::invoke as _;
    use surety_mocks::as_builtin as _;
    use surety_mocks::datacap::Constructor as _;
    use surety_mocks::miner::{ChangeOwnerAddress as _, Constructor as _, SetSector as _};
    use surety_mocks::puppet::{Behaviour as _, Call as _, Forward as _, invoke_any as _};
    use surety_mocks::verifreg::Constructor as _;
    use surety_oracle::state::State as _;
    use surety_oracle::{definition as _, invoke as _};
    use surety_pairing::state::{
        Account as _, BadgeUse as _, Closing as _, Delegation as _, Details as _, Entry as _,
        EpochRecord as _, GasAllowance as _, History as _, Ledger as _, MonthId as _, Pages as _,
        PaidSession as _, Pool as _, Provider as _, ProviderRecord as _, Rated as _, Served as _,
        Snapshot as _, State as _,
    };
    use surety_pairing::{definition as _, invoke as _};
    use surety_projects::state::{
        Key as _, Listing as _, Month as _, MonthlyCu as _, Project as _, Setup as _, State as _,
        Subscription as _,
    };
    use surety_projects::{definition as _, invoke as _};
    use surety_provider::state::{Provider as _, State as _};
    use surety_provider::{definition as _, invoke as _};
    use surety_registry::state::State as _;
    use surety_registry::{definition as _, invoke as _};
    use surety_relay_rules::names::{
        check_distinct as _, check_name as _, check_project_name as _,
    };
    use surety_relay_rules::policy::{
        Spent as _, allowance as _, requirements_for as _, strictest as _, validate as _,
        validate_plan as _, validate_plan_policy as _, validate_project_policy as _,
    };
    use surety_relay_rules::qos::{excellence as _, passable as _, tracked_cu as _};
    use surety_relay_rules::reputation::Reputation as _;
    use surety_relay_rules::services::{
        Offer as _, expand as _, extend as _, is_host_and_port as _, offer as _,
    };
    use surety_relay_rules::terms::{
        check_commission_step as _, check_limit_step as _, cluster as _, delegators_part as _,
        earned as _, month_prices as _, nano as _, one_step_below as _, reward_per_atto as _,
        share as _,
    };
    use surety_relay_rules::{Timeline as _, is_active as _, pair as _};
    use surety_runtime::audit::{Ask as _, Audit as _};
    use surety_runtime::dispatch::{
        Dispatcher as _, Handler as _, Reads as _, Table as _, Writes as _,
    };
    use surety_runtime::roles::{
        HasRoles as _, Roles as _, grant_role as _, has_role as _, renounce_role as _,
        revoke_role as _,
    };
    use surety_runtime::state::{ActorState as _, decode as _, encode as _, format_of as _};
    use surety_runtime::store::{Store as _, read as _, with_blocks as _, write as _};
    use surety_runtime::{
        ActorState as _, Audit as _, CallFailure as _, Context as _, Definition as _, Key as _,
        KeyReader as _, Link as _, Map as _, Roles as _, SortedMap as _, actor as _, export as _,
    };
    use surety_space::state::{
        Ballot as _, ByMember as _, Electorate as _, Enforcement as _, Membership as _, Space as _,
        State as _, admission_key as _,
    };
    use surety_space::{definition as _, invoke as _};
    use surety_tenant::state::{Object as _, State as _, Tenant as _};
    use surety_tenant::{definition as _, invoke as _};
    use surety_test_vm::bench::report::{chart as _, table as _, write as _};
    use surety_test_vm::bench::{
        Budget as _, MAX_GROWTH as _, Row as _, budgets as _, mean_advantage as _, run as _,
    };
    use surety_test_vm::relay::{
        ETH as _, FVM as _, RelayMarket as _, endpoint as _, plan as _, purchase as _, spec as _,
        stake as _,
    };
    use surety_test_vm::scenario::{
        DEMOS as _, Failure as _, Holding as _, Report as _, Runner as _, Scenario as _,
        StepReport as _,
    };
    use surety_test_vm::soak::run as _;
    use surety_test_vm::vectors::{Vector as _, record as _, runner_network as _};
    use surety_test_vm::{
        Applied as _, Behaviour as _, Builtins as _, Call as _, Chain as _, Config as _, Key as _,
        KeyKind as _, Market as _, Outcome as _, Provider as _, Receipt as _, StorageMarket as _,
        fil as _, piece as _,
    };
}
