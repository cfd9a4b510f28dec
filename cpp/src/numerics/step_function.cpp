#include "numerics/step_function.hpp"

#include <algorithm>
#include <limits>

namespace merton76::detail {

void StepFunction::append(double start, double value) {
    const Piece last = pieces_.empty() ? Piece{} : pieces_.back();
    Piece piece{start, value, last.integral_to(start), last.range};
    piece.range.include(piece.integral);
    pieces_.push_back(piece);
}

StepFunction::Piece StepFunction::piece_before(double t) const {
    if (pieces_.empty()) return {};
    return *(std::ranges::lower_bound(pieces_.begin() + 1, pieces_.end(), t, {}, &Piece::start) -
             1);
}

double StepFunction::next_start(double t) const {
    const auto next = std::ranges::upper_bound(pieces_, t, {}, &Piece::start);
    return next == pieces_.end() ? std::numeric_limits<double>::infinity() : next->start;
}

double StepFunction::integral(double t) const { return piece_before(t).integral_to(t); }

Interval StepFunction::integral_range(double t) const {
    Piece piece = piece_before(t);
    piece.range.include(piece.integral_to(t));
    return piece.range;
}

double StepFunction::average(double from, double to) const {
    const Piece last = piece_before(to);
    if (from >= last.start || last.start == 0) return last.value;
    // The integrals to the starts cancel first, so that a short interval keeps its digits.
    const Piece first = piece_before(from);
    const double end_of_first = next_start(first.start);
    const double between = last.integral - first.integral_to(end_of_first);
    return (first.value * (end_of_first - from) + between + last.value * (to - last.start)) /
           (to - from);
}

}  // namespace merton76::detail
