using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>Reads the fields that one paint needs from the detail, into a record of floats for each point.</summary>
internal sealed class DetailFields(IDetailSource source)
{
    private const int MostComponents = 4;

    private readonly List<(string Field, int Components, int Slot)> fields = [];

    /// <summary>The floats in a record. It is 0 if no field has detail.</summary>
    public int Stride { get; private set; }

    /// <summary>
    /// Set by a look that draws bands. Those stay sharp if the value is blurred, and show its least ripple as a row of beads.
    /// </summary>
    public bool IsSmoothed { get; set; }

    /// <summary>Adds a field, and gives its place in a record; -1 if it has no detail.</summary>
    public int Add(string field)
    {
        if (fields.FindIndex(known => known.Field == field) is >= 0 and var index)
            return fields[index].Slot;
        int components = source.ComponentsOf(field);
        if (components == 0)
            return -1;
        fields.Add((field, components, Stride));
        Stride += components;
        return Stride - components;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(ReadOnlySpan<Vector3d> points, Span<float> records)
    {
        if (fields is [var only])
        {
            Sample(points, only.Field, records[..(points.Length * Stride)]);
            return;
        }
        Span<float> values = stackalloc float[MostComponents * points.Length];
        foreach (var (field, components, slot) in fields)
        {
            Sample(points, field, values[..(components * points.Length)]);
            for (int i = 0; i < components * points.Length; i++)
                records[i / components * Stride + slot + i % components] = values[i];
        }
    }

    /// <summary>One point's record; empty if the detail does not reach it, so that the vertices' values count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<float> RecordOf(ReadOnlySpan<float> records, int point)
    {
        var record = records.Slice(point * Stride, Stride);
        foreach (float value in record)
        {
            if (float.IsNaN(value))
                return default;
        }
        return record;
    }

    private void Sample(ReadOnlySpan<Vector3d> points, string field, Span<float> values)
    {
        if (IsSmoothed)
            source.SampleSmoothed(points, field, values);
        else
            source.Sample(points, field, values);
    }
}
