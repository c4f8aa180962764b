import { createTestDatabase } from 'holdfast/testing';
import { describe, expect, it } from 'vitest';
import { behaviourSuite } from './suite.js';

behaviourSuite({ describe, it, expect }, createTestDatabase);
