using Crema.Geometry;

namespace Crema.Formats.Export;

/// <summary>A frame's drops just as their PLY file holds them, so that a run and an export give the same bytes.</summary>
/// <param name="Points">A vertex for each drop, with its velocity and the fields. There are no faces.</param>
/// <param name="Ids">By which a drop is known from frame to frame.</param>
/// <param name="Radii">In the units of the positions.</param>
internal sealed record DropSet(Mesh Points, long[] Ids, float[] Radii)
{
    // This many radii from the origin, a float would place a drop only to a 500th of its radius.
    private const double FarFromOrigin = 32768;

    public int Count => Ids.Length;

    /// <summary>Whether the positions need doubles.</summary>
    public bool IsFar => Points.Positions.Zip(Radii).Any(drop => drop.First.Length > FarFromOrigin * drop.Second);

    /// <param name="particles">From <see cref="Simulation.ExtractDrops"/>, whose first attribute is the radius.</param>
    public static DropSet Of(ParticleSet particles)
    {
        var points = new Mesh(particles.Positions, [])
        {
            Velocities = particles.Velocities,
            Attributes = [.. particles.Attributes.Skip(1)],
        };
        var drops = new DropSet(points, particles.Ids!, particles.Attributes[0].Values);
        return drops.IsFar ? drops
            : drops with { Points = points with { Positions = Array.ConvertAll(points.Positions, p => (Vector3d)(Vector3)p) } };
    }

    /// <summary>The points for a look to colour. Of what only the surface has, such as the flow, they get the mean.</summary>
    public Mesh PointsBeside(Mesh surface) => Count == 0 ? Points : Points with
    {
        Attributes =
        [
            .. Points.Attributes,
            .. surface.Attributes.ExceptBy(Points.Attributes.Select(own => own.Name), other => other.Name).Select(MeanOf),
        ],
    };

    private PointValues MeanOf(PointValues attribute)
    {
        var (_, components, values) = attribute;
        double[] sums = new double[components];
        for (int i = 0; i < values.Length; i++)
            sums[i % components] += values[i];
        float[] mean = Array.ConvertAll(sums, sum => (float)(sum / Math.Max(values.Length / components, 1)));
        return attribute with { Values = [.. Ids.SelectMany(_ => mean)] };
    }
}
