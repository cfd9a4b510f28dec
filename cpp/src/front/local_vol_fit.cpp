#include "front/local_vol_fit.hpp"

#include "core/call_context.hpp"
#include "front/checks.hpp"
#include "methods/pide/forward/forward_solver.hpp"

namespace merton76::detail {
namespace {

/// Calls visit(march, point) for each row in turn.
template <class Visit>
void march_through(Batch batch, const LocalVolMerton& model, int level,
                   const forward::MarchOptions& options, const Settings& settings,
                   const Visit& visit) {
    const CheckedBatch for_grids = check_batch(batch, Method::automatic);
    batch.model = model;
    const CheckedBatch checked = check_batch(batch, Method::automatic);
    const std::vector<Row> rows = checked.rows.all();
    const std::vector<forward::Point> points = forward::points_of(rows);
    const forward::Plan plan =
        forward::coarsest_plan(
            forward::at_the_money(for_grids.rows[batch.size - 1], for_grids.timeline), points,
            pide_tol)
            .refined(level);

    CallContext call{settings};
    forward::March march{plan, forward::at_the_money(rows.back(), checked.timeline), options,
                         call.workers};
    for (const forward::Point& point : points) {
        march.advance_to(point.expiry);
        visit(march, point);
    }
}

}  // namespace

std::vector<double> prices_on_level(const Batch& batch, const LocalVolMerton& model, int level,
                                    const Settings& settings) {
    std::vector<double> prices;
    march_through(batch, model, level, {}, settings,
                  [&](const forward::March& march, const forward::Point& point) {
                      prices.push_back(batch.spot[0] * march.sample(point).value[0]);
                  });
    return prices;
}

std::vector<double> local_vol_tangents(const Batch& batch, const LocalVolMerton& model,
                                       const std::vector<forward::Directions>& directions,
                                       const Settings& settings) {
    check_length("directions", directions.size(), model.times.size());
    std::size_t count = 0;
    for (const forward::Directions& of_period : directions) {
        count += of_period.size();
        for (const auto& direction : of_period)
            check_length("a direction", direction.size(), model.spots.size());
    }
    std::vector<double> tangents;
    tangents.reserve(batch.size * count);
    march_through(batch, model, 0, {.directions = directions}, settings,
                  [&](const forward::March& march, const forward::Point& point) {
                      const std::size_t start = tangents.size();
                      march.add_tangents(point, tangents);
                      tangents.resize(start + count);  // later periods leave it be
                  });
    for (double& tangent : tangents) tangent *= batch.spot[0];
    return tangents;
}

}  // namespace merton76::detail
