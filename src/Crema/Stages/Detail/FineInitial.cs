using System.Runtime.CompilerServices;
using Crema.Detail;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>A field's initial values at the voxels of a fine band, filtered so that edges and pictures do not alias.</summary>
internal sealed unsafe class FineInitial(FilmField owner, FineVariables known, double time)
{
    private static readonly Vector2[] Centre = [default];

    [ThreadStatic] private static LaneArray? memory;

    // The components of a colour follow each other, and share one look at the picture.
    [ThreadStatic] private static (FineInitial? Owner, int Packet, CacheLine3 Colors) looked;

    private readonly FineFormula[] formulas =
        [.. Enumerable.Range(0, owner.Values.Length).Select(i => new FineFormula(owner.InitialOf(i), known))];

    private readonly FineFormula[][] mappings =
    [
        .. from mapping in owner.Image?.Mappings ?? []
           select new FineFormula[] { new(mapping.U, known), new(mapping.V, known), new(mapping.Weight, known) },
    ];

    /// <param name="packet">Where.</param>
    /// <param name="component">Which.</param>
    /// <param name="birthplace">From each point to where the film got its value, in voxels.</param>
    /// <param name="values">Receives them. They may be infinite or NaN between the points at which the grid checked them.</param>
    [MethodImpl(Hot)]
    public void Evaluate<V>(ref FinePacket packet, int component, ref CacheLine3 birthplace, ref CacheLine values)
        where V : unmanaged, ILanes<V>
    {
        const int Most = FineFormula.MostProbes;
        var results = (memory ??= new(3 * Most + Most * sizeof(Probe) / sizeof(CacheLine) + 1)).Lines;
        var probes = (Probe*)(results + 3 * Most);
        var formula = formulas[component];
        int count = Place<V>(ref packet, formula.DrawsEdges ? Footprint.Outline : Centre, ref birthplace, probes);
        formula.Evaluate<V>(ref packet, probes, count, results);
        count = AreAlike<V>(results, count, packet.Lanes) ? 1 : Place<V>(ref packet, Footprint.Gaussian, ref birthplace, probes);
        if (count > 1)
            formula.Evaluate<V>(ref packet, probes, count, results);
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            V sum = results[0].Part<V>(lane), low = sum, high = sum;
            for (int i = 1; i < count; i++)
            {
                sum += results[i].Part<V>(lane);
                low = V.Min(low, results[i].Part<V>(lane));
                high = V.Max(high, results[i].Part<V>(lane));
            }
            // Rounding must not take a mean out of its range. A NaN stays.
            values.Part<V>(lane) = V.Min(V.Max(sum * (1f / count), low), high) | V.IsNaN(sum);
        }
        if (owner.Image is null)
            return;
        if (looked.Owner != this || looked.Packet != packet.Number || component == 0)
            Look<V>(ref packet, probes, Place<V>(ref packet, Footprint.Square, ref birthplace, probes), results);
        Lanes3<V> filter = BoundImage.FilterOf(formulas.Length == 1 ? null : component);
        for (int lane = 0; lane < Width; lane += V.Count)
            values.Part<V>(lane) *= looked.Colors.Load<V>(lane).Dot(filter);
    }

    [MethodImpl(Inline)]
    private static bool AreAlike<V>(CacheLine* results, int count, int lanes) where V : unmanaged, ILanes<V>
    {
        int unlike = 0;
        for (int i = 1; i < count; i++)
        {
            for (int lane = 0; lane < Width; lane += V.Count)
                unlike |= V.Bits(~V.EqualInt32(results[i].Part<V>(lane), results[0].Part<V>(lane))) << lane;
        }
        return (unlike & lanes) == 0;
    }

    [MethodImpl(Hot)]
    private int Place<V>(ref FinePacket packet, Vector2[] places, ref CacheLine3 birthplace, Probe* probes)
        where V : unmanaged, ILanes<V>
    {
        for (int i = 0; i < places.Length; i++)
        {
            Footprint.Place<V>(ref probes[i], ref packet, places[i], known.Surface.Detail);
            for (int lane = 0; lane < Width; lane += V.Count)
                probes[i].InSpace.Store(lane, probes[i].InSpace.Load<V>(lane) + birthplace.Load<V>(lane));
            probes[i].Time = time;
        }
        return places.Length;
    }

    [MethodImpl(Hot)]
    private void Look<V>(ref FinePacket packet, Probe* probes, int count, CacheLine* results) where V : unmanaged, ILanes<V>
    {
        CacheLine3 colors = default;
        var colorAt = owner.Image!.ColorAt;
        foreach (var mapping in mappings)
        {
            for (int i = 0; i < mapping.Length; i++)
                mapping[i].Evaluate<V>(ref packet, probes, count, results + i * count);
            for (int probe = 0; probe < count; probe++)
            {
                for (int rest = packet.Lanes; rest != 0; rest &= rest - 1)
                {
                    int lane = BitOperations.TrailingZeroCount(rest);
                    var place = new Vector2(results[probe][lane], results[count + probe][lane]);
                    if (results[2 * count + probe][lane] is var weight and not 0)
                        colors[lane] += float.IsFinite(place.X + place.Y) ? colorAt(place) * (weight / count) : Vector3.NaN;
                }
            }
        }
        looked = (this, packet.Number, colors);
    }
}
