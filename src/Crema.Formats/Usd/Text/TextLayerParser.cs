using System.Text;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;
using Crema.Formats.Usd.Splines;

namespace Crema.Formats.Usd.Text;

/// <summary>Parses the prims and properties of a usda file. Time samples and large arrays stay in the file.</summary>
internal sealed class TextLayerParser
{
    // A default of up to so many bytes takes about as much memory as its place would.
    private const int SmallValue = 256;

    private readonly Layer layer = new();
    private readonly Lexer lexer;
    private readonly LayerLimits limits;
    private readonly PathScope scope;
    private readonly MetadataParser metadata;

    private TextLayerParser(ByteWindow window)
    {
        lexer = new(window);
        limits = new(window.Source.Name);
        scope = new(lexer, limits);
        metadata = new(lexer, layer, scope, limits);
    }

    private static ReadOnlySpan<byte> Signature => "#usda "u8;

    public static bool Matches(ReadOnlySpan<byte> head)
    {
        head = head[BomLength(head)..];
        return head.StartsWith(Signature) || (head.StartsWith("#sdf "u8) && head[5..] is [>= (byte)'0' and <= (byte)'9', ..]);
    }

    public static Layer Parse(LayerBytes bytes)
    {
        using var window = new ByteWindow(bytes, ValueParser.WindowSize);
        var head = window.Peek(Lexer.MaxWordLength);
        window.Advance(BomLength(head));
        head = head[BomLength(head)..];
        if (head.StartsWith(Signature) && head[Signature.Length..] is [>= (byte)'2' and <= (byte)'9', ..] version)
            throw bytes.Name.Error($"it is usda {(char)version[0]}, and Crema reads usda 1. Export it for an older USD.");
        return new TextLayerParser(window).ParseLayer();
    }

    private static int BomLength(ReadOnlySpan<byte> head) =>
        head.StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0;

    private Layer ParseLayer()
    {
        metadata.Parse(layer.Root.Metadata, layer.Root);
        while (lexer.Peek() != Lexer.End)
        {
            if (!lexer.Accept(';'))
                ParseStatement(layer.Root, 0);
        }
        return layer;
    }

    private void ParseStatement(PrimSpec prim, int depth)
    {
        string word = lexer.ReadWord();
        if (word is "def" or "over" or "class")
        {
            ParsePrim(prim, word == "def" ? Specifier.Def : word == "over" ? Specifier.Over : Specifier.Class, depth + 1);
        }
        else if (word == "reorder" && lexer.Accept(depth == 0 ? "rootPrims"u8 : "nameChildren"u8))
        {
            lexer.Expect('=');
            prim.ChildOrder = metadata.ParseList(lexer.ReadString);
        }
        else if (depth == 0)
        {
            throw lexer.Damaged($"{TextScanner.Quote(word)} stands where def, over or class belongs");
        }
        else if (word == "reorder" && lexer.Accept("properties"u8))
        {
            lexer.Expect('=');
            lexer.SkipValue();
        }
        else if (word == "variantSet")
        {
            ParseVariantSet(prim, depth + 1);
        }
        else
        {
            ParseProperty(prim, word);
        }
    }

    private void ParsePrim(PrimSpec parent, Specifier specifier, int depth)
    {
        var prim = new PrimSpec { Specifier = specifier, TypeName = lexer.IsAtWord() ? ParseTypeName() : null };
        string name = lexer.ReadString();
        if (!PrimSpec.IsValidName(name))
            throw lexer.Damaged($"{TextScanner.Quote(name)} is no valid name for a prim");
        if (!parent.Children.TryAdd(name, prim))
            throw lexer.Damaged($"there are two prims named {TextScanner.Quote(name)}");
        scope.Enter(name);
        ParseBody(prim, depth);
        scope.Leave();
    }

    private string ParseTypeName()
    {
        string name = lexer.ReadWord();
        while (name.Length <= Lexer.MaxWordLength && lexer.Accept('.'))
            name += "." + lexer.ReadWord();
        return name;
    }

    private void ParseBody(PrimSpec prim, int depth)
    {
        limits.CheckDepth(depth, "prims and variants");
        limits.Spend(LayerLimits.PrimBytes);
        metadata.Parse(prim.Metadata, prim);
        lexer.Expect('{');
        while (lexer.HasStatement('}'))
            ParseStatement(prim, depth);
    }

    private void ParseVariantSet(PrimSpec prim, int depth)
    {
        string set = lexer.ReadString();
        lexer.Expect('=');
        lexer.Expect('{');
        while (lexer.HasStatement('}'))
        {
            if (!prim.Variants.TryGetValue(set, out var variants))
                prim.Variants[set] = variants = [];
            string name = lexer.ReadString();
            variants.TryAdd(name, new());
            ParseBody(variants[name], depth);
        }
    }

    private void ParseProperty(PrimSpec prim, string word)
    {
        string? edit = null;
        if (MetadataParser.IsListEdit(word))
            (edit, word) = (word, lexer.ReadWord());
        bool isUniform = false;
        for (; word is "custom" or "uniform" or "varying" or "config"; word = lexer.ReadWord())
            isUniform |= word == "uniform";
        var type = metadata.ParseType(word);
        string name = lexer.ReadWord();
        string? typeName = word == "rel" ? null : type.IsArray ? lexer.Share(word + "[]") : word;
        if (!prim.Properties.TryGetValue(name, out var property))
        {
            limits.Spend(LayerLimits.PropertyBytes);
            prim.Properties[name] = property = new() { TypeName = typeName, IsUniform = isUniform };
        }
        if (property.TypeName != typeName && !AreAliases(property.TypeName, typeName))
            throw lexer.Damaged($"{TextScanner.Quote(name)} is declared with two types");

        if (lexer.Accept('.'))
            ParseField(property, type);
        else if (typeName is null && lexer.Peek() == '[')
            lexer.SkipValue();
        else if (typeName is null && lexer.Accept('='))
            property.Targets = metadata.ParseListOp(property.Targets, edit, scope.ReadPath);
        else if (lexer.Accept('='))
            property.Default = ParseDefault(type);
        metadata.Parse(property.Metadata, null);
    }

    private static bool AreAliases(string? first, string? second) =>
        first is not null && second is not null && first.EndsWith(']') == second.EndsWith(']')
            && ElementType.Named(first.TrimEnd('[', ']')) is { } element
            && element == ElementType.Named(second.TrimEnd('[', ']'));

    private void ParseField(PropertySpec property, ValueParser type)
    {
        string field = lexer.ReadWord();
        lexer.Expect('=');
        if (field == "timeSamples")
            property.Samples = ParseSamples(type);
        else if (field == "spline")
            property.Spline = ParseSpline(type);
        else if (field is "connect" or "default")
            lexer.SkipValue();
        else
            throw lexer.Damaged($"{TextScanner.Quote(field)} stands where timeSamples, spline or connect belongs");
    }

    private Spline ParseSpline(ValueParser type) =>
        type is { IsArray: false, Element: { Size: 1, Scalar: Scalar.Half or Scalar.Float or Scalar.Double } element }
            ? new SplineParser(lexer, limits, element.Scalar).Parse()
            : throw lexer.Damaged("only a half, a float or a double can have a spline");

    private Func<Value> ParseDefault(ValueParser type)
    {
        var place = type.Skip(lexer);
        return place.Length <= SmallValue ? Constant(type.Read(lexer, place)) : Deferred(lexer.Window.Source, type, place);

        static Func<Value> Constant(Value value) => () => value;

        static Func<Value> Deferred(LayerBytes source, ValueParser type, ValuePlace place) => () => type.Read(source, place);
    }

    private TimeSamples? ParseSamples(ValueParser type)
    {
        var listedTimes = new GrowingArray<double>();
        var listedPlaces = new GrowingArray<ValuePlace>();
        lexer.Expect('{');
        for (; !lexer.Accept('}'); lexer.EndItem('}'))
        {
            limits.Spend(LayerLimits.ItemBytes);
            double time = NumberLexer.ReadReal(lexer);
            listedTimes.Add(double.IsNaN(time) ? throw lexer.Damaged("the time of a sample is not a number") : time);
            lexer.Expect(':');
            listedPlaces.Add(type.Skip(lexer));
        }
        var (times, places) = SampleOrder.Sort(listedTimes.Take(), listedPlaces.Take());
        var source = lexer.Window.Source;
        return times.Length == 0 ? null : new(times, index => type.Read(source, places[index]));
    }
}
