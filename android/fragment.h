// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/vintf.h"

#include <set>

namespace condroid::android {

/// Where a host installs the fragment. It is read after the vendor's, and so can override them.
inline constexpr const char* fragment_path = "/odm/etc/vintf/manifest/condroid.xml";

/// The VINTF fragment that makes a host's own manager accept its containers' HALs. One bad line
/// would invalidate the host's whole manifest, so anything uncertain is an Error.
class Fragment {
public:
    /// Reads the host's manifests.
    explicit Fragment(Root& host);

    /// Declares a system's HALs for each of the containers that run it. `left_out` receives each
    /// HAL that cannot be declared.
    void add(Root& system, const std::set<int>& containers, const ErrorSink& left_out);

    std::string xml() const;

private:
    struct Package {
        std::set<std::string> instances; ///< as INTERFACE/INSTANCE
        std::string version;
        bool overrides = false;
    };

    void override_package(const std::string& name, Package& package) const;

    Root& host_;
    binder::Release release_;
    Vintf declared_;
    std::map<std::string, Package> packages_;
};

} // namespace condroid::android
