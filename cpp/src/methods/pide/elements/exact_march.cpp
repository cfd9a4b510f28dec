#include <algorithm>
#include <cmath>

#include "methods/pide/elements/generator.hpp"
#include "methods/pide/elements/march.hpp"
#include "numerics/matrix_exponential.hpp"

namespace merton76::detail::elements {
namespace {

/// The exponential's step is short enough for the smooth modes too, however coarse the mesh.
double least_norm(const Problem& problem, Rates rates) {
    constexpr double steps = 256;  // in the option's life, or in 1/r if that is shorter
    return 2 * steps *
           std::max({1 / problem.expiry, std::abs(rates.rate), std::abs(rates.dividend_yield)});
}

}  // namespace

Today march_exactly(const MarchJob& job) {
    const Dates dates{job.contract, job.mesh};
    Generator generator{job.mesh, job.contract};
    State v;
    State time_derivative = job.mesh.zeros();
    for (std::span<const Span> rest = job.spans; !rest.empty();) {
        const Span& first = rest.front();
        const std::span<const Span> alike{rest.begin(),
                                          std::ranges::find_if_not(rest, [&](const Span& span) {
                                              return span.has_same_equation(first);
                                          })};
        rest = rest.subspan(alike.size());

        std::vector<double> lengths(alike.size());
        std::ranges::transform(alike, lengths.begin(), &Span::length);
        generator.move_to(first);
        const double norm =
            std::max(generator.norm(), least_norm(job.problem, first.coefficients.rates));
        MatrixExponential exponential{generator.dense(), norm, std::move(lengths), job.workers};
        for (const Span& span : alike) {
            dates.start(span, v);
            exponential.advance(span.length, v);
        }
        if (rest.empty()) exponential.generator().add_product_to(v.data(), time_derivative.data());
        job.workers.check_in();
    }
    return {{job.mesh, v}, {job.mesh, time_derivative}};
}

}  // namespace merton76::detail::elements
