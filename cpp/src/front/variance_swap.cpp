#include <merton76/variance_swap.hpp>

#include <merton76/pricing.hpp>

#include "core/domain.hpp"
#include "front/batch_of.hpp"
#include "front/checks.hpp"

namespace merton76 {

using namespace detail;

void variance_swap(const Batch& batch, std::span<double> variances, const Settings& settings) {
    Batch swaps = with_plain_calls(batch);
    swaps.payoff = PayoffType::variance_swap;
    swaps.strike = domains::strike.lowest;
    const CheckedBatch checked = check_batch(swaps, settings.method);
    check_length("variances", variances.size(), batch.size);
    const auto undiscount = [&] {
        for (std::size_t i = 0; i < batch.size; ++i)
            variances[i] /= checked.timeline.discounts(checked.rows[i]).cash;
    };
    try {
        evaluate(swaps, {.price = variances}, settings);
    } catch (const AccuracyError&) {
        undiscount();
        throw;
    }
    undiscount();
}

double variance_swap(const AnyModel& model, const Market& market, double expiry,
                     const Settings& settings) {
    double variance = 0;
    variance_swap(batch_of(model, market, {.expiry = expiry}), {&variance, 1}, settings);
    return variance;
}

}  // namespace merton76
