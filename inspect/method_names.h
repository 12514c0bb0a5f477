// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/interfaces.h"
#include "android/process_roots.h"
#include "inspect/event.h"

/// The names of transaction codes. A code that no source has gets none.
namespace condroid {

/// The name of a code that means the same to every object, such as PING or HIDL's interfaceChain.
std::optional<std::string_view> system_method(std::uint32_t code, bool hidl);
/// The name of a code of android.hidl.manager's IServiceManager.
std::optional<std::string_view> hidl_manager_method(std::uint32_t code);

/// Every name that the method of a request to a manager can have.
std::vector<std::string_view> methods_of_requests();

/// Names the method of a call with an interface token. The first of these that has the interface
/// decides: the root of the service, the root of the caller, `given`, the HALs that the host
/// serves, and the managers' callbacks.
std::optional<std::string_view> method_of_call(const Event& call, ProcessRoots& roots,
                                               const android::Interfaces& given);

} // namespace condroid
