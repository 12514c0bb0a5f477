// SPDX-License-Identifier: Apache-2.0
#include "android/interfaces.h"

#include "base/error.h"

#include <algorithm>

namespace condroid::android {

void Interfaces::insert(Methods& methods, std::uint32_t code, std::string_view method) {
    if (const auto known = methods.find(code); known != methods.end()) {
        if (known->second != method)
            known->second.clear();
        return;
    }
    if (method_count_ == max_methods)
        throw Error("there are more than " + std::to_string(max_methods) + " methods",
                    "leave out the files that are not needed");
    methods.emplace(code, method);
    ++method_count_;
}

void Interfaces::add(std::string_view descriptor, std::uint32_t code, std::string_view method) {
    if (descriptor.empty() || descriptor.size() > max_name || method.empty() ||
        method.size() > max_name ||
        !std::all_of(method.begin(), method.end(), is_identifier_character))
        return;
    insert(interfaces_[std::string(descriptor)], code, method);
}

void Interfaces::merge(const Interfaces& other) {
    for (const auto& [descriptor, methods] : other.interfaces_) {
        Methods& own = interfaces_[descriptor];
        for (const auto& [code, method] : methods)
            insert(own, code, method);
    }
}

const Interfaces::Methods* Interfaces::find(std::string_view descriptor) const {
    const auto found = interfaces_.find(descriptor);
    return found == interfaces_.end() ? nullptr : &found->second;
}

} // namespace condroid::android
