export {
  type ElementType,
  type Json,
  json,
  type Scalars,
  type ValueOf,
} from "../_internal/element_type.ts";
