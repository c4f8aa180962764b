import { z } from 'zod';

// zod would probe for eval as the first schema is made, which a strict CSP reports.
z.config({ jitless: true });
