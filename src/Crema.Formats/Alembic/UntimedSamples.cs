using Crema.Formats.Parsing;

namespace Crema.Formats.Alembic;

/// <summary>
/// Gives times to properties that got a sample at each frame but were left on the default sampling of one a second, as
/// Blender leaves generated coordinates and colours.
/// </summary>
internal static class UntimedSamples
{
    public static List<AlembicShape> Retime(List<AlembicShape> shapes)
    {
        var timed = shapes.SelectMany(shape => shape.Series).Where(IsTimed).ToList();
        if (timed.Count == 0)
            return shapes;
        var longest = timed.MaxBy(property => property.SampleCount)!;
        double end = timed.Max(property => property.Sampling.TimeOf(property.SampleCount - 1));
        return shapes.ConvertAll(shape => shape.Series.Any(IsUntimed) ? Retime(shape, longest, end) : shape);
    }

    private static bool IsTimed(AlembicProperty property) => property is { SampleCount: > 1, Sampling.IsDefault: false };

    private static bool IsUntimed(AlembicProperty property) => property is { SampleCount: > 1, Sampling.IsDefault: true };

    /// <summary>
    /// One sample a second may be meant. It is not where there are as many as the motion has, or where mere attributes would
    /// outlast all motion.
    /// </summary>
    private static AlembicShape Retime(AlembicShape shape, AlembicProperty longest, double end)
    {
        var positions = shape.Geometry["P"];
        List<AlembicProperty> lenders = [.. shape.Series.Prepend(positions).OfType<AlembicProperty>().Where(IsTimed), longest];
        return shape with
        {
            Geometry = Lend(shape.Geometry, followsPositions: positions is null || !IsUntimed(positions)),
            Lineage = Array.ConvertAll(shape.Lineage, properties => Lend(properties, followsPositions: false)),
        };

        AlembicProperty Lend(AlembicProperty property, bool followsPositions)
        {
            if (!IsUntimed(property))
                return property with { Children = [.. property.Children.Select(child => Lend(child, followsPositions))] };
            var lender = lenders.Find(other => other.SampleCount == property.SampleCount)
                ?? (followsPositions && property.SampleCount - 1 > end + Timeline.Tolerance ? lenders[0] : null);
            return lender is null ? property : property with { Sampling = lender.Sampling, HasBorrowedTimes = true };
        }
    }
}
