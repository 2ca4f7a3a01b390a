using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Crate;

/// <summary>Reads the values of attributes from a crate, of whose tables it keeps only the texts. Thread-safe.</summary>
internal sealed class CrateValues(LayerBytes source, int version, string[] tokens, int[] strings)
{
    public int Version => version;

    public string Token(int number) =>
        (uint)number < (uint)tokens.Length ? tokens[number] : throw source.Name.Damaged("the number of a token is out of range");

    public string String(int number) => (uint)number < (uint)strings.Length
        ? Token(strings[number])
        : throw source.Name.Damaged("the number of a string is out of range");

    /// <summary>Refuses a value that is not in the file, which is better done when opening it than at a late frame.</summary>
    public ValueRep Check(ValueRep rep) => rep.IsInline || rep.Payload < source.Length
        ? rep
        : throw source.Name.Damaged($"it refers to byte {rep.Payload}, but has only {source.Length}");

    public Value Read(ValueRep rep)
    {
        using var window = new ByteWindow(source);
        return Read(window, rep);
    }

    public Value Read(ByteWindow window, ValueRep rep)
    {
        if (CrateFormat.ElementOf(rep.Type) is not { } element)
        {
            return rep.Type switch
            {
                CrateType.ValueBlock => Value.Block,
                CrateType.AnimationBlock => Value.AnimationBlock,
                CrateType.Invalid or > CrateType.AnimationBlock =>
                    throw source.Name.Damaged($"a value has the unknown type {(int)rep.Type}"),
                _ => Value.Other,
            };
        }
        if (rep.IsInline && !rep.IsArray && !rep.IsEdit)
            return Unpack(rep, element);
        window.Position = rep.Payload;
        if (rep.IsEdit)
            return ReadEdit(window, rep);

        long count = !rep.IsArray ? 1 : rep.Payload == 0 ? 0 : ReadCount(window);
        if (element.Scalar == Scalar.Text)
        {
            source.Name.CheckLoadSize(window.CheckCount(count, sizeof(int)) * (long)IntPtr.Size);
            int[] numbers = window.ReadArray<int>(count);
            return new Texts(Array.ConvertAll<int, string>(numbers, rep.Type == CrateType.Token ? Token : String));
        }
        bool isCompressed = rep.IsCompressed && count >= CrateFormat.LeastCompressedCount && element.Components == 1
            && version >= (element.Scalar >= Scalar.Half ? CrateFormat.CompressedReals : CrateFormat.RanklessArrays);
        return new Numbers(isCompressed
            ? ReadCompressed(window, element.Scalar, count)
            : ReadPlain(window, element.Scalar, (long)window.CheckCount(count, element.Components) * element.Components),
            element.Components);
    }

    private static Array ReadPlain(ByteWindow window, Scalar scalar, long count) => scalar switch
    {
        Scalar.Bool => Widen(window, window.ReadArray<byte>(count), flag => flag == 0 ? 0 : 1),
        Scalar.Byte => Widen(window, window.ReadArray<byte>(count), number => (int)number),
        Scalar.Int => window.ReadArray<int>(count),
        Scalar.UInt => Widen(window, window.ReadArray<uint>(count), number => (long)number),
        Scalar.Int64 or Scalar.UInt64 => window.ReadArray<long>(count),
        Scalar.Half => Widen(window, window.ReadArray<Half>(count), number => (float)number),
        Scalar.Float => window.ReadArray<float>(count),
        _ => window.ReadArray<double>(count),
    };

    private static Array ReadCompressed(ByteWindow window, Scalar scalar, long count) => scalar switch
    {
        Scalar.Int => CrateCompression.ReadIntegers<int>(window, count),
        Scalar.UInt => Widen(window, CrateCompression.ReadIntegers<int>(window, count), number => (long)(uint)number),
        Scalar.Int64 or Scalar.UInt64 => CrateCompression.ReadIntegers<long>(window, count),
        Scalar.Half => Widen(window, ReadReals<Half>(window, count), number => (float)number),
        Scalar.Float => ReadReals<float>(window, count),
        Scalar.Double => ReadReals<double>(window, count),
        _ => ReadPlain(window, scalar, count),
    };

    // Real numbers are compressed if all are whole (i), or as places in a table if few are distinct (t).
    private static T[] ReadReals<T>(ByteWindow window, long count) where T : unmanaged, INumberBase<T>
    {
        byte method = window.Read<byte>();
        if (method == 'i')
            return Widen(window, CrateCompression.ReadIntegers<int>(window, count), T.CreateTruncating);
        if (method != 't')
            throw window.Damaged("an array is compressed in an unknown way");
        var table = window.ReadArray<T>(window.Read<uint>());
        return Widen(window, CrateCompression.ReadIntegers<int>(window, count),
            place => (uint)place < (uint)table.Length ? table[place] : throw window.Damaged("a value is not in its table"));
    }

    private static TWide[] Widen<T, TWide>(ByteWindow window, T[] items, Converter<T, TWide> convert) where TWide : unmanaged
    {
        window.Source.Name.CheckLoadSize(items.LongLength * Unsafe.SizeOf<TWide>());
        return Array.ConvertAll(items, convert);
    }

    private long ReadCount(ByteWindow window)
    {
        window.Position += version < CrateFormat.RanklessArrays ? sizeof(int) : 0;
        return version < CrateFormat.LongCounts ? window.Read<uint>() : window.Read<long>();
    }

    // What fits four bytes is stored as it is. Wider numbers are narrowed, and vectors and diagonals have a byte per number.
    private Value Unpack(ValueRep rep, ElementType element)
    {
        int bits = (int)rep.Payload;
        if (element.Scalar == Scalar.Text)
            return new Texts([rep.Type is CrateType.Token or CrateType.AssetPath ? Token(bits) : String(bits)]);

        var bytes = MemoryMarshal.AsBytes(new ReadOnlySpan<int>(in bits));
        var numbers = new double[element.Components];
        for (int i = 0; i < element.Size; i++)
        {
            numbers[element.Shape == Shape.Matrix ? i * (element.Size + 1) : i] = element switch
            {
                { Scalar: Scalar.Half, Size: <= 2 } => (double)MemoryMarshal.Cast<byte, Half>(bytes)[i],
                { Size: > 1 } => (sbyte)bytes[i],
                { Scalar: Scalar.Bool } => bytes[0] == 0 ? 0 : 1,
                { Scalar: Scalar.Byte } => bytes[0],
                { Scalar: Scalar.Int or Scalar.Int64 } => bits,
                { Scalar: Scalar.UInt or Scalar.UInt64 } => (uint)bits,
                _ => (double)BitConverter.Int32BitsToSingle(bits),
            };
        }
        var value = new Numbers(numbers, numbers.Length);
        return element.Scalar switch
        {
            Scalar.Double => value,
            Scalar.Half or Scalar.Float => value with { Data = value.As<float>() },
            Scalar.Bool or Scalar.Byte or Scalar.Int => value with { Data = value.As<int>() },
            _ => value with { Data = value.As<long>() },
        };
    }

    // The literals, then an array of runs: a word with the count (low 56 bits) and the kind of step, and each step's arguments.
    private Value ReadEdit(ByteWindow window, ValueRep rep)
    {
        const int KindShift = 56;
        if (rep.Payload == 0)
            return ArrayEditor.Create(source.Name, Read(window, new((rep.Bits & ~ValueRep.EditBit) | ValueRep.ArrayBit)), []);
        var literals = window.Read<ValueRep>();
        var program = window.Read<ValueRep>();
        if (literals is not { IsArray: true, IsEdit: false }
            || program is not { Type: CrateType.Int64, IsArray: true, IsEdit: false })
            throw window.Damaged("an array edit is not made of two arrays");

        long[] words = ((Numbers)Read(window, program)).As<long>();
        source.Name.CheckLoadSize(words.LongLength * LayerLimits.ItemBytes);
        List<EditStep> steps = [];
        for (int next = 0; next < words.Length;)
        {
            var kind = (EditKind)(words[next] >>> KindShift);
            long count = words[next++] & ((1L << KindShift) - 1);
            int arity = kind is EditKind.Erase or EditKind.Grow or EditKind.Resize or EditKind.Shrink ? 1 : 2;
            if (kind > EditKind.Shrink || count * arity > words.Length - next)
                throw window.Damaged("an array edit has an unknown or incomplete step");
            for (; count > 0; count--, next += arity)
                steps.Add(new(kind, words[next], arity == 2 ? words[next + 1] : 0));
        }
        return ArrayEditor.Create(source.Name, Read(window, literals), steps);
    }
}
