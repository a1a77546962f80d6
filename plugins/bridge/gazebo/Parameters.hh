#pragma once

#include <cmath>
#include <locale>
#include <sdf/Element.hh>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gz_unitree {

inline std::string Listed(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text.empty() ? "none" : text;
}

/// An SDF element's children and attributes, read strictly: sdformat would take a typing mistake for zero.
class Parameters {
 public:
  explicit Parameters(sdf::ElementConstPtr element) : element_(std::move(element)) {}

  bool Has(const std::string& key) const { return element_->HasAttribute(key) || element_->HasElement(key); }

  /// The element's own text.
  std::string Text() const {
    const sdf::ParamPtr value = element_->GetValue();
    return value ? sdf::trim(value->GetAsString()) : "";
  }

  std::string Text(const std::string& key, const std::string& otherwise) const {
    if (element_->HasAttribute(key)) return element_->GetAttribute(key)->GetAsString();
    return Has(key) ? Parameters(element_->FindElement(key)).Text() : otherwise;
  }

  std::vector<double> Numbers(const std::string& key, std::size_t count) const {
    std::istringstream text(Text(key, ""));
    text.imbue(std::locale::classic());
    std::vector<double> numbers(count);
    for (double& number : numbers) text >> number;
    if (std::string rest; text.fail() || text >> rest) {
      Refuse(key, count == 1 ? "a number" : std::to_string(count) + " numbers");
    }
    return numbers;
  }

  template <typename Type>
  Type Number(const std::string& key, Type otherwise, Type least, Type most) const {
    if (!Has(key)) return otherwise;
    const double number = Numbers(key, 1)[0];
    constexpr bool whole = std::is_integral_v<Type>;
    if (number < least || number > most || (whole && number != std::floor(number))) {
      std::ostringstream wanted;
      wanted << (whole ? "a whole number" : "a number") << " from " << least << " to " << most;
      Refuse(key, wanted.str());
    }
    return static_cast<Type>(number);
  }

  std::vector<Parameters> Each(const std::string& key) const {
    std::vector<Parameters> children;
    for (auto child = element_->FindElement(key); child; child = child->GetNextElement(key)) {
      children.emplace_back(child);
    }
    return children;
  }

  /// `unlisted` keys are accepted too, and left out of the message.
  void AllowOnly(const std::vector<std::string>& keys, const std::vector<std::string>& unlisted = {}) const {
    const auto check = [&](const std::string& key) {
      for (const auto* allowed : {&keys, &unlisted}) {
        if (std::find(allowed->begin(), allowed->end(), key) != allowed->end()) return;
      }
      throw std::runtime_error("unknown parameter '" + key + "' in <" + element_->GetName() +
                               ">. Valid choices: " + Listed(keys));
    };
    for (const sdf::ParamPtr& attribute : element_->GetAttributes()) check(attribute->GetKey());
    for (auto child = element_->GetFirstElement(); child; child = child->GetNextElement()) {
      check(child->GetName());
    }
  }

 private:
  [[noreturn]] void Refuse(const std::string& key, const std::string& wanted) const {
    throw std::runtime_error(key + " is '" + Text(key, "") + "' but must be " + wanted);
  }

  sdf::ElementConstPtr element_;
};

}  // namespace gz_unitree
