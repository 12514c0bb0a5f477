// SPDX-License-Identifier: Apache-2.0
#include "tinyxml2.h"

#include <algorithm>
#include <expat.h>
#include <memory>
#include <vector>

namespace tinyxml2 {

const char* XMLElement::Attribute(const char* name) const {
    const auto found = attributes_.find(name);
    return found == attributes_.end() ? nullptr : found->second.c_str();
}

const XMLElement* XMLElement::from(const XMLElement* node, const char* name) {
    while (node && (node->is_text_ || node->value_ != name))
        node = node->next_;
    return node;
}

struct XMLDocument::Reading {
    /// TinyXML-2's limit.
    static constexpr std::size_t max_depth = 100;

    static Reading& of(void* data) { return *static_cast<Reading*>(data); }
    int line() const { return skipped_lines + static_cast<int>(XML_GetCurrentLineNumber(parser)); }

    XMLElement& add(std::string value) {
        XMLElement& node = nodes.emplace_back();
        node.value_ = std::move(value);
        node.line_ = line();
        if (!open.empty()) {
            XMLElement& parent = *open.back();
            (parent.last_ ? parent.last_->next_ : parent.first_) = &node;
            parent.last_ = &node;
        }
        return node;
    }

    static void start(void* data, const char* name, const char** attributes) {
        Reading& reading = of(data);
        XMLElement& element = reading.add(name);
        for (; *attributes; attributes += 2)
            element.attributes_.emplace(attributes[0], attributes[1]);
        reading.open.push_back(&element);
        if (reading.open.size() >= max_depth) {
            reading.too_deep = true;
            XML_StopParser(reading.parser, XML_FALSE);
        }
    }

    static void end(void* data, const char*) { of(data).open.pop_back(); }

    static void text(void* data, const char* piece, int size) {
        XMLElement* last = of(data).open.back()->last_;
        if (last && last->is_text_)
            last->value_.append(piece, size);
        else
            of(data).add(std::string(piece, size)).is_text_ = true;
    }

    XML_Parser parser;
    std::list<XMLElement>& nodes;
    int skipped_lines;
    std::vector<XMLElement*> open;
    bool too_deep = false;
};

XMLError XMLDocument::Parse(const char* text, std::size_t size) {
    // Expat allows nothing before the declaration.
    const std::size_t blank =
        std::min(std::string_view(text, size).find_first_not_of(" \t\r\n"), size);
    const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate("UTF-8"),
                                                                         XML_ParserFree);
    Reading reading{parser.get(), nodes_, static_cast<int>(std::count(text, text + blank, '\n'))};
    XML_SetUserData(parser.get(), &reading);
    XML_SetElementHandler(parser.get(), Reading::start, Reading::end);
    XML_SetCharacterDataHandler(parser.get(), Reading::text);
    // With this handler, no entity of the file's own is expanded in text.
    XML_SetDefaultHandler(parser.get(), [](void*, const char*, int) {});
    if (XML_Parse(parser.get(), text + blank, static_cast<int>(size - blank), XML_TRUE))
        return XML_SUCCESS;
    error_ = XML_ErrorString(XML_GetErrorCode(parser.get()));
    error_line_ = reading.line();
    return reading.too_deep ? XML_ELEMENT_DEPTH_EXCEEDED : XML_ERROR_PARSING;
}

} // namespace tinyxml2
