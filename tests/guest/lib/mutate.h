// SPDX-License-Identifier: Apache-2.0
#pragma once

// Seeded input for the fuzz tests of the manager.
#include "binder/binder.h"

#include <algorithm>
#include <random>

namespace condroid::test {

/// Overwrites, cuts or extends `bytes`, from 0 to 3 times.
template <typename Bytes>
void mutate(std::mt19937& random, Bytes& bytes) {
    using Byte = typename Bytes::value_type;
    constexpr std::array<unsigned char, 8> edges{0, 1, 0x7f, 0x80, 0xd8, 0xff, '<', '\n'};
    for (unsigned left = random() % 4; left > 0 && !bytes.empty(); --left) {
        const std::size_t at = random() % bytes.size();
        switch (random() % 5) {
        case 0:
            bytes.resize(at);
            break;
        case 1:
            bytes.insert(bytes.begin() + at, random() % 9, Byte(bytes[at]));
            break;
        case 2:
            bytes[at] = static_cast<Byte>(edges[random() % edges.size()]);
            break;
        default:
            bytes[at] = static_cast<Byte>(random());
        }
    }
}

/// A mutated copy of a parcel. Its objects stay listed where they still fit.
struct MutatedParcel {
    MutatedParcel(std::mt19937& random, binder::ParcelView original)
        : data(original.data.begin(), original.data.end()) {
        mutate(random, data);
        for (std::size_t index = 0; index < original.offsets.size(); ++index) {
            // A changed object would be a wild pointer of the sender's own.
            const std::size_t at = original.offsets[index];
            if (at + sizeof(flat_binder_object) <= data.size() &&
                std::ranges::equal(original.data.subspan(at, sizeof(flat_binder_object)),
                                   std::span(data).subspan(at, sizeof(flat_binder_object)))) {
                offsets.push_back(at);
                objects.push_back(original.objects[index]);
            }
        }
    }

    binder::ParcelView view() const { return {data, offsets, objects}; }

    std::vector<std::byte> data;
    std::vector<binder_size_t> offsets;
    std::vector<binder::BinderRef> objects;
};

/// A request for a random method of a service manager, mutated.
struct MutatedRequest : MutatedParcel {
    MutatedRequest(std::mt19937& random, binder::Dialect dialect, const binder::BinderRef& object)
        : MutatedRequest(random, dialect, object, pick_method(random, dialect.release)) {}

    std::uint32_t code;

private:
    MutatedRequest(std::mt19937& random, binder::Dialect dialect, const binder::BinderRef& object,
                   binder::Method method)
        : MutatedParcel(random, well_formed(random, dialect, object, method)),
          code(random() % 16 ? *code_of(dialect.release, method) : random() % 20) {}

    static binder::Method pick_method(std::mt19937& random, binder::Release release) {
        for (;;)
            if (const auto method = binder::method_of(release, random() % 20))
                return *method;
    }

    static binder::Parcel well_formed(std::mt19937& random, binder::Dialect dialect,
                                      const binder::BinderRef& object, binder::Method method) {
        constexpr std::array names{"phone", "secret", "secret.c3", "manager", "a.I/d", ""};
        const binder::MethodRow& row = row_of(method);
        binder::Parcel request;
        request.token(dialect, binder::manager_descriptor);
        if (row.first != binder::Argument::none)
            request.string(names[random() % names.size()]);
        for (unsigned count = 0; count < row.objects; ++count)
            request.binder(dialect, object);
        for (unsigned count = 0; count < words_of(dialect.release, method); ++count)
            request.word(random() % 16);
        return request;
    }
};

} // namespace condroid::test
