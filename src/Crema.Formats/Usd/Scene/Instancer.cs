using System.Globalization;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Composition;
using Crema.Geometry;

namespace Crema.Formats.Usd.Scene;

/// <summary>One copy of a prim: where it is, and the values that its instancers give it, with one element each.</summary>
internal readonly record struct Placement(MovingTransform Transform, IReadOnlyList<PointValues> Attributes);

/// <summary>The instances of a PointInstancer, in its own space.</summary>
internal sealed class Instancer
{
    private readonly InputFile file;
    private readonly string path;
    private readonly PointSeries points;
    private readonly UsdAttribute? kinds, scales, orientations, velocities, spins, ids, invisibleIds;
    private readonly HashSet<long> inactiveIds;
    private readonly List<Primvar> primvars;

    public Instancer(Prim prim, UsdAttribute positions)
    {
        (file, path) = (prim.Stage.File, prim.Path);
        (kinds, scales) = (prim.Attribute("protoIndices"), prim.Attribute("scales"));
        orientations = prim.Attribute("orientationsf") ?? prim.Attribute("orientations");
        (velocities, spins) = (prim.Attribute("velocities"), prim.Attribute("angularVelocities"));
        (ids, invisibleIds) = (prim.Attribute("ids"), prim.Attribute("invisibleIds"));
        inactiveIds =
            [.. prim.List("inactiveIds").Select(id => long.TryParse(id, CultureInfo.InvariantCulture, out long n) ? n : -1)];
        points = new(positions, velocities, prim.Attribute("accelerations"), ids);
        primvars = Primvar.Of(prim).FindAll(primvar => primvar.Scope != Scope.Whole);
    }

    public bool HasVelocities => velocities is not null;

    public IEnumerable<UsdAttribute?> Inputs =>
        [points.Positions, kinds, scales, orientations, invisibleIds, .. primvars.Select(primvar => primvar.Values)];

    /// <summary>For each prototype, the instances that are shown.</summary>
    public List<Placement>[] Read(Moment moment, int prototypeCount)
    {
        // With velocities, instances move on from their last sample. Without, they are blended.
        double lower = points.Positions.Bracket(moment.Code).Lower;
        bool hasVelocities = velocities?.Bracket(moment.Code).Lower == lower && velocities.Numbers(lower) is { Count: > 0 };
        double time = hasVelocities ? lower : points.SampleTime(moment.Code);
        double ahead = hasVelocities ? (moment.Code - time) / moment.CodesPerSecond : 0;
        int[] prototypes = kinds?.Read<int>(time, 1) ?? [];
        file.CheckLoadSize((long)prototypes.Length * SceneGraph.BytesPerCopy);
        var now = Transforms(time, ahead, prototypes.Length)
            ?? throw file.Damaged($"{path} has {prototypes.Length} instances, but another number of positions");
        var rates = moment.NeedsVelocities ? Rates(moment, time, hasVelocities ? ahead : null, now) : null;
        var attributes = UsdShape.ReadAttributes(primvars, time, new(file, now.Length, null));
        long[] names = ids?.Read<long>(time, 1) ?? [];
        HashSet<long> hidden = [.. inactiveIds, .. invisibleIds?.Read<long>(moment.Code, 1) ?? []];

        var placements = new List<Placement>[prototypeCount];
        for (int i = 0; i < now.Length; i++)
        {
            if ((uint)prototypes[i] >= prototypeCount)
                throw file.Damaged($"{path} uses prototype {prototypes[i]}, counted from 0, of {prototypeCount}");
            if (!hidden.Contains(names.Length == now.Length ? names[i] : i))
            {
                var own = attributes.ConvertAll(all =>
                    all with { Values = all.Values.AsSpan(i * all.Components, all.Components).ToArray() });
                (placements[prototypes[i]] ??= []).Add(new(new(now[i], rates?[i] ?? default), own));
            }
        }
        return Array.ConvertAll(placements, list => list ?? []);
    }

    /// <summary>Scale, then orientation, then position. Null unless there are as many positions as instances.</summary>
    private AffineTransform[]? Transforms(double time, double seconds, int count)
    {
        var positions = points.Read(time, seconds);
        if (count > 0 && positions.Length != count)
            return null;
        Vector3[] sizes = scales?.Vectors(time) ?? [], degreesPerSecond = seconds == 0 ? [] : spins?.Vectors(time) ?? [];
        double[] turns = orientations?.Read<double>(time, 4) ?? [];
        var transforms = new AffineTransform[count];
        for (int i = 0; i < count; i++)
        {
            var transform = sizes.Length == count ? Matrices.Scaling(sizes[i]) : AffineTransform.Identity;
            if (turns.Length == 4 * count)
                transform = transform.Then(Matrices.FromQuaternion(turns.AsSpan(4 * i)));
            if (degreesPerSecond.Length == count && degreesPerSecond[i] is var spin)
                transform = transform.Then(Matrices.Rotation(spin, double.DegreesToRadians(spin.Length()) * seconds));
            transforms[i] = transform with { Translation = positions[i] };
        }
        return transforms;
    }

    /// <summary>From the stored velocities where there are any, and otherwise from the samples on both sides.</summary>
    private AffineTransform[] Rates(Moment moment, double time, double? ahead, AffineTransform[] now)
    {
        var rates = new AffineTransform[now.Length];
        if (moment.Around([points.Positions, scales, orientations]) is var (start, end, seconds)
            && points.SampleTime(start) == start && points.SampleTime(end) == end
            && Transforms(start, 0, now.Length) is { } early && Transforms(end, 0, now.Length) is { } late)
        {
            for (int i = 0; i < rates.Length; i++)
                rates[i] = MovingTransform.RateBetween(early[i], late[i], seconds);
        }
        Vector3[] speeds = ahead is null ? [] : velocities!.Vectors(time), degreesPerSecond = spins?.Vectors(time) ?? [];
        for (int i = 0; i < rates.Length; i++)
        {
            if (degreesPerSecond.Length == rates.Length && (Vector3d)degreesPerSecond[i] * (Math.PI / 180) is var spin)
            {
                rates[i] = new(Vector3d.Cross(spin, now[i].XAxis), Vector3d.Cross(spin, now[i].YAxis),
                    Vector3d.Cross(spin, now[i].ZAxis), rates[i].Translation);
            }
            if (speeds.Length == rates.Length)
                rates[i] = rates[i] with { Translation = speeds[i] };
        }
        return rates;
    }
}
