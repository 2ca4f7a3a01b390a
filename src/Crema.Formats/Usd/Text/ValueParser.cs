using System.Runtime.CompilerServices;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Text;

/// <summary>Where a value is in the text.</summary>
/// <param name="Start">Its first byte.</param>
/// <param name="Length">Its bytes, up to <see cref="int.MaxValue"/>.</param>
/// <param name="Commas">The commas in an array, which tell how much memory it needs.</param>
internal readonly record struct ValuePlace(long Start, int Length, int Commas);

/// <summary>Parses the values of one declared type.</summary>
/// <param name="Element">Null for a type that has no bearing on geometry.</param>
/// <param name="IsArray">Whether the type ends with brackets.</param>
internal sealed record ValueParser(ElementType? Element, bool IsArray)
{
    public const int WindowSize = 1 << 16;

    private interface INumberReader<T>
    {
        T Read(Lexer lexer);
    }

    /// <summary>Passes the next value. An array's content is not checked until it is read.</summary>
    public ValuePlace Skip(Lexer lexer)
    {
        lexer.Peek();
        long start = lexer.Window.Position;
        long commas = 0;
        if (IsArray && (lexer.Accept("edit"u8) || lexer.Peek() == '['))
            commas = lexer.SkipValue();
        else
            Parse(lexer, 0);
        return new(start, int.CreateSaturating(lexer.Window.Position - start), int.CreateSaturating(commas));
    }

    /// <summary>Reads a value that was passed. Thread-safe.</summary>
    public Value Read(LayerBytes source, ValuePlace place)
    {
        using var window = new ByteWindow(source, Math.Min(place.Length, WindowSize) + 2 * Lexer.MaxWordLength);
        return Read(new Lexer(window), place);
    }

    public Value Read(Lexer lexer, ValuePlace place)
    {
        lexer.Window.Position = place.Start;
        return Parse(lexer, place.Commas + 1L);
    }

    private Value Parse(Lexer lexer, long capacity)
    {
        if (lexer.Accept("None"u8))
            return Value.Block;
        if (lexer.Accept("AnimationBlock"u8))
            return Value.AnimationBlock;
        bool isEdit = IsArray && lexer.Accept("edit"u8);
        if (Element is null)
        {
            lexer.SkipValue();
            return Value.Other;
        }
        return isEdit ? ParseEdit(lexer) : ParseElements(lexer, IsArray ? capacity : Element.Components, Listed(lexer));
    }

    // The two kinds of lists below stop at each element, for the caller to read it.
    private IEnumerable<int> Listed(Lexer lexer)
    {
        if (!IsArray)
        {
            yield return 0;
            yield break;
        }
        lexer.Expect('[');
        for (; !lexer.Accept(']'); lexer.EndItem(']'))
            yield return 0;
    }

    private Value ParseEdit(Lexer lexer)
    {
        List<EditStep> steps = [];
        var literals = ParseElements(lexer, 0, EditParser.ReadSteps(lexer, steps));
        return ArrayEditor.Create(lexer.Window.Source.Name, literals, steps);
    }

    private Value ParseElements(Lexer lexer, long capacity, IEnumerable<int> elements)
    {
        return Element!.Scalar switch
        {
            Scalar.Bool => Of<int, Bools>(default),
            Scalar.Byte => Of<int, Integers<int>>(new(0, byte.MaxValue)),
            Scalar.Int => Of<int, Integers<int>>(new(int.MinValue, int.MaxValue)),
            Scalar.UInt => Of<long, Integers<long>>(new(0, uint.MaxValue)),
            Scalar.Int64 => Of<long, Integers<long>>(new(long.MinValue, long.MaxValue)),
            Scalar.UInt64 => Of<long, Integers<long>>(new(0, ulong.MaxValue)),
            Scalar.Half => Of<float, Halves>(default),
            Scalar.Float => Of<float, Reals<float>>(default),
            Scalar.Double => Of<double, Reals<double>>(default),
            _ => ParseTexts(lexer, capacity, elements),
        };

        Numbers Of<T, TReader>(TReader reader) where TReader : struct, INumberReader<T> =>
            new(ParseNumbers<T, TReader>(lexer, capacity, elements, reader), Element.Components);
    }

    private static Texts ParseTexts(Lexer lexer, long capacity, IEnumerable<int> elements)
    {
        lexer.Window.Source.Name.CheckLoadSize(capacity * LayerLimits.ItemBytes);
        return new([.. elements.Select(_ =>
            lexer.Peek() == '@' ? lexer.ReadAsset() : lexer.IsAtWord() ? lexer.ReadWord() : lexer.ReadString())]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T[] ParseNumbers<T, TReader>(Lexer lexer, long capacity, IEnumerable<int> elements, TReader reader)
        where TReader : struct, INumberReader<T>
    {
        lexer.Window.Source.Name.CheckLoadSize(capacity * Unsafe.SizeOf<T>());
        var numbers = new GrowingArray<T>((int)capacity);
        var (_, size, shape) = Element!;
        foreach (int _ in elements)
        {
            if (size == 1)
            {
                numbers.Add(reader.Read(lexer));
                continue;
            }
            lexer.Expect('(');
            for (int i = 0; i < size; i++, lexer.EndItem(')'))
            {
                if (shape == Shape.Matrix)
                    ParseRow(lexer, size, numbers, reader);
                else
                    numbers.Add(reader.Read(lexer));
            }
            lexer.Expect(')');

            // Text has the real part first.
            for (int i = numbers.Count - size; shape == Shape.Quaternion && i < numbers.Count - 1; i++)
                (numbers[i], numbers[i + 1]) = (numbers[i + 1], numbers[i]);
        }
        return numbers.Take();
    }

    private static void ParseRow<T, TReader>(Lexer lexer, int size, GrowingArray<T> numbers, TReader reader)
        where TReader : struct, INumberReader<T>
    {
        lexer.Expect('(');
        for (int i = 0; i < size; i++, lexer.EndItem(')'))
            numbers.Add(reader.Read(lexer));
        lexer.Expect(')');
    }

    private readonly struct Bools : INumberReader<int>
    {
        public int Read(Lexer lexer) => NumberLexer.ReadBool(lexer) ? 1 : 0;
    }

    private readonly struct Integers<T>(long least, ulong most) : INumberReader<T> where T : INumberBase<T>
    {
        public T Read(Lexer lexer) => T.CreateTruncating(NumberLexer.ReadInteger(lexer, least, most));
    }

    private readonly struct Halves : INumberReader<float>
    {
        public float Read(Lexer lexer) => (float)(Half)(float)NumberLexer.ReadReal(lexer);
    }

    private readonly struct Reals<T> : INumberReader<T> where T : INumberBase<T>
    {
        public T Read(Lexer lexer) => T.CreateTruncating(NumberLexer.ReadReal(lexer));
    }
}
