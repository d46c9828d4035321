//! An actor's table of contents, from which come its dispatch and all that the host knows of it.

use surety_api::{Interface, Result, Shape};

use crate::{ActorState, Audit, state};

/// An actor as the host sees it.
#[derive(Clone)]
pub struct Definition {
    /// How to talk to it.
    pub interface: Interface,
    /// The format version of its state.
    pub format: u64,
    /// The shape of its state, which its root block holds as `[format, state]`.
    pub state: Shape,
    /// Checks every invariant of a root block. Run it inside [`crate::store`]'s `with_blocks`.
    pub audit: fn(&[u8], &mut Audit) -> Result<()>,
}

impl Definition {
    #[doc(hidden)]
    pub fn audit_with<S: ActorState>(
        root: &[u8],
        audit: &mut Audit,
        invariants: fn(&S, &mut Audit) -> Result<()>,
    ) -> Result<()> {
        let state: S = state::decode(root)?;
        state.roles().inspect(|roles| roles.audit(audit));
        invariants(&state, audit)
    }
}

/// Lists an actor's parts. Each handler's params type says which method it serves.
///
/// `roles` names the roles besides Admin, needs a `roles` field in the state, and adds GrantRole,
/// RevokeRole, RenounceRole and HasRole. `on_grant` is told of each new holder.
#[macro_export]
macro_rules! actor {
    (
        name: $name:literal,
        state: $state:ty,
        format: $format:literal,
        $(roles: [$($role:ident),* $(,)?], $(on_grant: $on_grant:path,)?)?
        $(errors: $errors:ty,)?
        $(events: $events:ty,)?
        $(documents: [$($document:ty),* $(,)?],)?
        invariants: $invariants:expr,
        constructor: $constructor:path,
        methods: [$($handler:path),* $(,)?] $(,)?
    ) => {
        impl $crate::ActorState for $state {
            const FORMAT: u64 = $format;
            $(fn roles(&self) -> Option<&$crate::Roles> {
                $(let _ = $crate::api::Role::$role;)*
                Some(&self.roles)
            })?
        }

        $(impl $crate::roles::HasRoles for $state {
            const USED: &[$crate::api::Role] = &[$crate::api::Role::Admin, $($crate::api::Role::$role),*];

            fn roles_mut(&mut self) -> &mut $crate::Roles {
                &mut self.roles
            }

            $(fn on_grant(&mut self, role: $crate::api::Role, account: $crate::api::ActorID) {
                $on_grant(self, role, account);
            })?
        })?

        fn list_methods(table: &mut impl $crate::dispatch::Table<$state>) {
            table.constructor($constructor);
            $(table.method($handler);)*
            $({
                $(let _ = $crate::api::Role::$role;)*
                $crate::dispatch::list_role_methods(table);
            })?
        }

        /// Handles the current message, given the block id of its params.
        #[inline] // Spares the host, which never calls it, from compiling every handler.
        pub fn invoke(params: u32) -> u32 {
            let mut dispatcher = $crate::dispatch::Dispatcher::new(params);
            list_methods(&mut dispatcher);
            dispatcher.finish()
        }

        /// Describes this actor to the host.
        #[cfg(not(target_arch = "wasm32"))]
        pub fn definition() -> $crate::Definition {
            let mut interface = $crate::api::Interface::new($name, env!("CARGO_PKG_DESCRIPTION"))
                $(.with_errors::<$errors>())?
                $($(.with_document::<$document>())*)?
                $(.with_events::<$events>())?;
            list_methods(&mut interface);
            $crate::Definition {
                interface,
                format: $format,
                state: <$state as $crate::api::Wire>::shape(),
                audit: |root, audit| $crate::Definition::audit_with::<$state>(root, audit, $invariants),
            }
        }

        // Only the host checks invariants, but they are not dead code in Wasm either.
        const _: fn(&$state, &mut $crate::Audit) -> $crate::api::Result<()> = $invariants;
    };
}

/// Exports an actor's `invoke` from its Wasm module.
#[macro_export]
macro_rules! export {
    ($invoke:expr) => {
        #[allow(unsafe_code)] // The FVM looks this symbol up by name.
        #[unsafe(no_mangle)]
        extern "C" fn invoke(params: u32) -> u32 {
            ($invoke)(params)
        }
    };
}
