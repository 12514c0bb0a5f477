// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <memory>

namespace condroid::manager {

/// What a caller can make a manager keep.
enum class Resource : std::uint8_t { names, watches, client_callbacks, descriptors };

/// One unit of a caller's quota, which is given back when this is destroyed.
class Charge {
public:
    /// Charges nobody.
    Charge() = default;
    /// `used` must outlive this.
    explicit Charge(std::size_t& used) noexcept : used_(&++used) {}

private:
    struct Refund {
        void operator()(std::size_t* used) const noexcept { --*used; }
    };

    std::unique_ptr<std::size_t, Refund> used_;
};

} // namespace condroid::manager
