CREATE TRIGGER count_version BEFORE UPDATE ON areas FOR EACH ROW EXECUTE FUNCTION count_version();
CREATE TRIGGER count_version BEFORE UPDATE ON asset_types FOR EACH ROW EXECUTE FUNCTION count_version();

CREATE TRIGGER log_change AFTER INSERT OR UPDATE OR DELETE ON areas
    FOR EACH ROW EXECUTE FUNCTION log_change('{area}');
CREATE TRIGGER log_change AFTER INSERT OR UPDATE OR DELETE ON asset_types
    FOR EACH ROW EXECUTE FUNCTION log_change('{asset_type}');

-- An asset has its type's kind, unless it was given another.
CREATE FUNCTION hand_down_kind() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE assets SET kind = NEW.kind WHERE asset_type = NEW.asset_type AND kind = OLD.kind;
    RETURN NULL;
END $$;

CREATE TRIGGER hand_down_kind AFTER UPDATE OF kind ON asset_types
    FOR EACH ROW WHEN (OLD.kind <> NEW.kind) EXECUTE FUNCTION hand_down_kind();

-- That is logged once, as the type's change, and so does not stand in the way of undoing the register's import.
DROP TRIGGER log_change ON assets;
CREATE TRIGGER log_change AFTER INSERT OR UPDATE OR DELETE ON assets
    FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION log_change('{asset_id}');
