using Crema.Settings;

namespace Crema.Stages;

/// <summary>Sets the film's velocity where it is given and not simulated.</summary>
internal static class FlowFormulas
{
    /// <summary>To the tangential part of the flow's formulas, or else of the surface's velocity.</summary>
    public static void Set(Film film, double time)
    {
        var band = film.Band;
        using var scratch = band.Scratch.Open();
        var given = band.SurfaceVelocity;
        if (film.GivenVelocity is { } formulas && film.Settings.Flow.Model != FlowModel.Attached)
        {
            given = scratch.Vector(band.Grid);
            for (int axis = 0; axis < 3; axis++)
                formulas[axis].Fill(given.Component(axis), time);
        }
        film.Operators.Flatten(given, film.Velocity);
        if (film.Settings.Flow.Model != FlowModel.Attached)
            SolidFlow.Deflect(film);
    }
}
