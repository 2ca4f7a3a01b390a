using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Text;

/// <summary>Parses what stands in parentheses after a layer's header, a prim, a variant or a property.</summary>
internal sealed class MetadataParser(Lexer lexer, Layer layer, PathScope scope, LayerLimits limits)
{
    public static bool IsListEdit(string word) => word is "add" or "append" or "delete" or "prepend" or "reorder";

    /// <summary>Parses metadata if there is any. Arcs and list ops count only where there is a prim to take them.</summary>
    public void Parse(Fields fields, PrimSpec? prim)
    {
        if (!lexer.Accept('('))
            return;
        while (lexer.HasStatement(')'))
        {
            if (lexer.IsAtString())
            {
                lexer.SkipValue();
                continue;
            }
            string name = lexer.ReadWord();
            string? edit = null;
            if (IsListEdit(name) && lexer.IsAtWord())
                (edit, name) = (name, lexer.ReadWord());
            lexer.Expect('=');
            limits.Spend(2 * LayerLimits.ItemBytes);
            if (prim is not null && ParseComposition(prim, name, edit))
                continue;
            if (name == "symmetryFunction" && lexer.Window.Peek(Lexer.MaxWordLength).TrimStart(" \t"u8) is
                [(byte)'\r' or (byte)'\n' or (byte)';' or (byte)')', ..])
                continue;
            if (edit is not null || Fields.IsNote(name))
                lexer.SkipValue();
            else if (name == "weight" && NumberLexer.IsAtNumber(lexer))
                fields[name] = new Numbers(new[] { (float)NumberLexer.ReadReal(lexer) }, 1);
            else
                fields[name] = ParseUntyped();
        }
    }

    /// <summary>Parses the items of one statement into a list op. An edit and an explicit list replace each other.</summary>
    public ListOp<T> ParseListOp<T>(ListOp<T>? list, string? edit, Func<T> parseItem) where T : notnull
    {
        var items = ParseList(parseItem);
        if (list is null || edit is null || list.Explicit is not null)
            list = new();
        _ = edit switch
        {
            "add" => list.Added = items,
            "append" => list.Appended = items,
            "delete" => list.Deleted = items,
            "prepend" => list.Prepended = items,
            "reorder" => list.Ordered = items,
            _ => list.Explicit = items,
        };
        return list;
    }

    /// <summary>Parses <c>None</c>, one item, or a list of them.</summary>
    public T[] ParseList<T>(Func<T> parseItem)
    {
        if (lexer.Accept("None"u8))
            return [];
        if (!lexer.Accept('['))
            return [parseItem()];
        List<T> items = [];
        for (; !lexer.Accept(']'); lexer.EndItem(']'))
        {
            limits.Spend(2 * LayerLimits.ItemBytes);
            items.Add(parseItem());
        }
        return [.. items];
    }

    /// <summary>Parses the brackets that may follow the name of a type.</summary>
    public ValueParser ParseType(string name)
    {
        bool isArray = lexer.Accept('[');
        if (isArray)
            lexer.Expect(']');
        return new(ElementType.Named(name), isArray);
    }

    private bool ParseComposition(PrimSpec prim, string name, string? edit)
    {
        switch (name)
        {
            case "subLayers" when prim == layer.Root:
                layer.Sublayers.Clear();
                layer.Sublayers.AddRange(ParseList(ParseReference));
                return true;
            case "references":
                prim.References = ParseListOp(prim.References, edit, ParseReference);
                return true;
            case "payload":
                prim.Payloads = ParseListOp(prim.Payloads, edit, ParseReference);
                return true;
            case "inherits":
                prim.Inherits = ParseListOp(prim.Inherits, edit, scope.ReadPath);
                return true;
            case "specializes":
                prim.Specializes = ParseListOp(prim.Specializes, edit, scope.ReadPath);
                return true;
            case "variantSets":
                prim.VariantSetNames = ParseListOp(prim.VariantSetNames, edit, lexer.ReadString);
                return true;
            case "variants":
                var selections = ParseDictionary(1);
                foreach (string set in selections.Keys)
                    prim.VariantSelections[set] = selections.Text(set) ?? throw lexer.Damaged("a variant's name is no text");
                return true;
            case "relocates":
                ParseRelocates();
                return true;
            case "apiSchemas" or "clipSets" or "inactiveIds":
                prim.Lists[name] = ParseListOp(prim.Lists.GetValueOrDefault(name), edit, ParseNameOrId);
                return true;
            default:
                return false;
        }
    }

    private string ParseNameOrId() => NumberLexer.IsAtNumber(lexer)
        ? NumberLexer.ReadInteger(lexer).ToString(System.Globalization.CultureInfo.InvariantCulture)
        : lexer.IsAtWord() ? lexer.ReadWord() : lexer.ReadString();

    private Reference ParseReference()
    {
        string asset = lexer.Peek() == '<' ? "" : lexer.ReadAsset();
        string prim = lexer.Peek() == '<' ? scope.ReadPath() : "";
        var offset = LayerOffset.Identity;
        for (bool isOpen = lexer.Accept('('); isOpen && lexer.HasStatement(')');)
        {
            string name = lexer.ReadWord();
            lexer.Expect('=');
            if (name == "offset")
                offset = offset with { Offset = NumberLexer.ReadReal(lexer) };
            else if (name == "scale")
                offset = offset with { Scale = NumberLexer.ReadReal(lexer) };
            else
                lexer.SkipValue();
        }
        return new(asset, prim, offset);
    }

    private void ParseRelocates()
    {
        lexer.Expect('{');
        for (; !lexer.Accept('}'); lexer.EndItem('}'))
        {
            limits.Spend(2 * LayerLimits.ItemBytes);
            string source = scope.ReadPath();
            lexer.Expect(':');
            layer.Relocates.Add((source, scope.ReadPath()));
        }
    }

    // Plug-ins declare the types of metadata (an in-between's weight is a float), so here its look decides. No list or tuple
    // in it bears on geometry.
    private Value ParseUntyped()
    {
        if (lexer.IsAtString() || lexer.Peek() == '@')
            return new Texts([lexer.IsAtString() ? lexer.ReadString() : lexer.ReadAsset()]);
        if (NumberLexer.IsAtNumber(lexer))
            return new Numbers(new[] { NumberLexer.ReadReal(lexer) }, 1);
        if (lexer.IsAtWord())
        {
            string word = lexer.ReadWord();
            return NumberLexer.ParseBool(word) is { } flag ? new Numbers(new[] { flag ? 1 : 0 }, 1)
                : word == "None" ? Value.Block : new Texts([word]);
        }
        long start = lexer.Window.Position;
        bool isTyped = lexer.Accept('{') && !lexer.IsAtString();
        lexer.Window.Position = start;
        if (isTyped)
            return new Table(ParseDictionary(1));
        lexer.SkipValue();
        return Value.Other;
    }

    private Fields ParseDictionary(int depth)
    {
        limits.CheckDepth(depth, "dictionaries");
        Fields entries = [];
        lexer.Expect('{');
        while (lexer.HasStatement('}'))
        {
            limits.CountDictionaryEntry();
            string typeName = lexer.ReadWord();
            var type = ParseType(typeName);
            string key = lexer.IsAtString() ? lexer.ReadString() : lexer.ReadWord();
            lexer.Expect('=');
            if (typeName == "dictionary")
            {
                entries[key] = new Table(ParseDictionary(depth + 1));
                continue;
            }
            var place = type.Skip(lexer);
            limits.Spend(4L * place.Length);
            entries[key] = type.Read(lexer, place);
        }
        return entries;
    }
}
