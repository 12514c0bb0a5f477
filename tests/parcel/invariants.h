// SPDX-License-Identifier: Apache-2.0
// What must hold of the parcel code for any input at all.
#pragma once

#include "bpf/rules/parcel.h"
#include "loader/method_specs.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

struct Request {
    condroid::binder::Release release;
    std::uint32_t code;
    std::vector<std::uint8_t> data; ///< at most PARCEL_MAX_SIZE bytes, as the probe makes sure
    std::vector<std::uint64_t> offsets;
};

/// Copies the request to the heap, where a sanitizer guards it. Unused bytes are set to `filler`.
inline std::unique_ptr<parcel> to_parcel(const Request& request, int filler = 0xa5) {
    auto copy = std::make_unique<parcel>();
    std::memset(copy.get(), filler, sizeof *copy);
    std::copy(request.data.begin(), request.data.end(), copy->data);
    std::copy(request.offsets.begin(), request.offsets.end(), copy->offsets);
    copy->size = request.data.size();
    copy->objects = request.offsets.size();
    return copy;
}

inline std::string name_of(const parcel& copy) {
    return {copy.name.text.bytes, copy.name.length};
}

/// The first invariant that the request breaks, or null.
inline const char* broken_invariant(const Request& request, int container) {
    const condroid_protocol protocol = condroid::method_specs_of(request.release);
    const auto copy = to_parcel(request);
    const int verdict = parcel_check(copy.get(), &protocol, request.code);
    if (verdict != parcel_check(to_parcel(request, 0).get(), &protocol, request.code))
        return "the verdict depends on bytes beyond the parcel";
    if (verdict != 0)
        return -verdict >= CONDROID_FIRST_REFUSAL ? nullptr : "an error is no refusal";
    if (!rule_has_name(protocol.shapes[request.code].rule))
        return nullptr;

    const std::string plain = name_of(*copy);
    const std::string renamed = plain + ".c" + std::to_string(container);
    const std::size_t name_end = copy->name_at + 4 + plain.size() * 2 + 2;
    if (parcel_rename(copy.get(), container) != 0)
        return renamed.size() > CONDROID_MAX_NAME ? nullptr : "a name that fits was refused";
    if (parcel_check(copy.get(), &protocol, request.code) != 0 || name_of(*copy) != renamed)
        return "the renamed request is not well formed, or has the wrong name";
    if (parcel_pack(copy.get()) > CONDROID_SLOT_SIZE)
        return "the renamed request does not fit a slot";

    if (name_strip(&copy->name) != container || parcel_restore(copy.get()) != 0)
        return "the name cannot be restored";
    // Padding is not kept.
    std::vector<std::uint8_t> expected = request.data;
    std::fill_n(expected.begin() + name_end, name_end % 4, 0);
    if (!std::equal(expected.begin(), expected.end(), copy->data, copy->data + copy->size) ||
        !std::equal(request.offsets.begin(), request.offsets.end(), copy->offsets))
        return "rename, then restore, is not the identity";
    return nullptr;
}
