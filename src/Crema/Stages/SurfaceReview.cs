using Crema.Formulas;
using Crema.Settings;
using Crema.Surfaces;

namespace Crema.Stages;

/// <summary>Reports those flaws of the present surface that change a film's result.</summary>
internal static class SurfaceReview
{
    public static void AddNotices(Film film)
    {
        foreach (var flaw in film.Builder.Flaws)
        {
            if (Matters(flaw, film) && film.Notices.IsNew($"surface {flaw.Kind}", flaw.Attribute ?? ""))
                film.Notices.Add(flaw.Message);
        }
    }

    private static bool Matters(SurfaceFlaw flaw, Film film) => flaw switch
    {
        { Attribute: { } name } => film.Band.AttributeNames.Any(read => VariableTable.Mentions(name, read)),
        { Kind: SurfaceFlaw.GrowthKind } => Array.Exists(film.AllFields, field => field.IsDensity),
        _ => true,
    };
}
