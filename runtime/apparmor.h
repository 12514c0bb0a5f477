// SPDX-License-Identifier: Apache-2.0
#pragma once

namespace condroid::runtime {

/// Moves this process out of the AppArmor profile that it has inherited, by the transition to
/// `unconfined` that the profile grants. Does nothing if it is not confined.
///
/// LXC's hooks inherit the profile of lxc-start. That allows no mount in a container's /dev or
/// /system, but it has the rule `change_profile -> unconfined`. A profile without that rule stays
/// in force, and then decides on each mount. Throws Error for any other failure.
void leave_apparmor_profile();

} // namespace condroid::runtime
