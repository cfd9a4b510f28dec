#include <merton76/errors.hpp>

#include <utility>

namespace merton76 {
namespace {

std::string compose(const InvalidArgument::Details& details, const std::string& place) {
    std::string text =
        details.argument + " must be " + details.requirement + ", got " + details.value;
    if (!place.empty()) text += " " + place;
    text += '.';
    if (!details.advice.empty()) text += " " + details.advice;
    return text;
}

std::string flat_place(const InvalidArgument::Details& details) {
    return details.index ? "at index " + std::to_string(*details.index) : "";
}

}  // namespace

InvalidArgument::InvalidArgument(Details details)
    : std::invalid_argument{compose(details, flat_place(details))},
      details_{std::make_shared<const Details>(std::move(details))} {}

std::string InvalidArgument::message_at(const std::string& place) const {
    return compose(*details_, place);
}

AccuracyError::AccuracyError(MissedTolerance missed)
    : std::runtime_error{missed.message},
      missed_{std::make_shared<const MissedTolerance>(std::move(missed))} {}

Interrupted::Interrupted() : std::runtime_error{"the call was interrupted"} {}

}  // namespace merton76
