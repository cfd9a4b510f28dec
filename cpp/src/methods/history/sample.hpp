#pragma once

#include <cstddef>
#include <vector>

#include <merton76/estimation.hpp>

namespace merton76::detail::history {

/// Returns that each span the same time. The arrays are padded for the kernel, with weights of 0.
struct Group {
    double years;
    std::vector<double> returns{};
    std::vector<double> weights{};
    std::vector<std::size_t> places{};  ///< in the history; none once binned
};

using Sample = std::vector<Group>;

/// Every return with a weight of 1, in groups of a size that suits a thread's task.
Sample whole_sample(const History& history);

/// The size of the returns, for a year.
struct Scale {
    double period;  ///< the mean time that a return spans
    double years;   ///< the time that all span
    double mean;
    double median;
    double vol;
    double core_vol;  ///< by the quartiles, which rare jumps do not move; at most `vol`
};

Scale scale_of(const Sample& whole);

/// A hundred or so weighted returns with nearly the likelihood of the whole, whatever its size.
///
/// Those in a narrow bin become two, at their mean ± their standard deviation. That is exact for a
/// log density that is quadratic across the bin.
Sample binned(const Sample& whole, const Scale& scale);

}  // namespace merton76::detail::history
